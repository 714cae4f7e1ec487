package dev.belfry.node;

import dev.belfry.spi.Transport;
import dev.belfry.timer.command.TimerListener;
import io.vertx.core.Vertx;
import java.time.InstantSource;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What the program around a node gives it, beside settings.
 *
 * @param vertx the program's own, or null for the node to make and close one
 * @param clock the wall clock
 * @param resources closed after the listener has heard its last event
 */
public record HostEnvironment(
    @Nullable Vertx vertx,
    InstantSource clock,
    boolean servesApi,
    Map<String, Transport> transports,
    TimerListener listener,
    AutoCloseable resources) {

  /** A process that does nothing but run the node. */
  public static HostEnvironment server() {
    return new HostEnvironment(
        null, InstantSource.system(), true, Map.of(), new TimerListener() {}, () -> {});
  }
}
