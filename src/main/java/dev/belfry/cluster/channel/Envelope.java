package dev.belfry.cluster.channel;

import dev.belfry.Channel;
import io.vertx.core.buffer.Buffer;
import java.time.Duration;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One attempt at a call.
 *
 * @param key the key that the receiver must own, if the call was routed by one
 * @param deadlineNanos by this JVM's {@link System#nanoTime}; the wire carries the time left
 */
public record Envelope(
    String caller,
    String endpoint,
    @Nullable String key,
    Map<String, String> headers,
    Buffer body,
    long deadlineNanos)
    implements Channel.Request {

  @Override
  public Duration remaining() {
    return Duration.ofNanos(Math.max(0, deadlineNanos - System.nanoTime()));
  }

  /** Leaves out the headers and the body, which may hold secrets. */
  @Override
  public String toString() {
    return endpoint + " from " + caller;
  }
}
