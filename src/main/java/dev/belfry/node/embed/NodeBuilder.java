package dev.belfry.node.embed;

import dev.belfry.Belfry;
import dev.belfry.TimerEvent;
import dev.belfry.capacity.Capacity;
import dev.belfry.config.Settings;
import dev.belfry.config.Sources;
import dev.belfry.config.StartException;
import dev.belfry.http.HttpSettings;
import dev.belfry.node.HostEnvironment;
import dev.belfry.node.Node;
import dev.belfry.node.NodeSettings;
import dev.belfry.spi.Transport;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Gathers what an application says about its node. */
public final class NodeBuilder implements Belfry.Builder {
  private final Map<String, Object> values = new LinkedHashMap<>();
  private final Map<String, Transport> transports = new LinkedHashMap<>();
  private final List<Consumer<TimerEvent>> listeners = new ArrayList<>();
  private @Nullable Vertx vertx;
  private InstantSource clock = InstantSource.system();

  @Override
  public Belfry.Builder set(String name, Object value) {
    values.put(Objects.requireNonNull(name, "name"), plain(Objects.requireNonNull(value, name)));
    return this;
  }

  @Override
  public Belfry.Builder config(Path file) {
    return set(Sources.CONFIG.name(), file);
  }

  @Override
  public Belfry.Builder vertx(Vertx vertx) {
    this.vertx = Objects.requireNonNull(vertx, "vertx");
    return this;
  }

  @Override
  public Belfry.Builder transport(String name, Transport transport) {
    transports.put(Objects.requireNonNull(name, "name"), Objects.requireNonNull(transport, name));
    return this;
  }

  @Override
  public Belfry.Builder onEvent(Consumer<TimerEvent> listener) {
    listeners.add(Objects.requireNonNull(listener, "listener"));
    return this;
  }

  @Override
  public Belfry.Builder clock(InstantSource clock) {
    this.clock = Objects.requireNonNull(clock, "clock");
    return this;
  }

  @Override
  public Future<Belfry> start() {
    Settings settings;
    long eventBytes;
    try {
      NettyCheck.requireCompatible();
      settings =
          Capacity.embedded(
              Sources.load(NodeSettings.SCHEMA, Settings.of(values), System.getenv()));
      eventBytes = Capacity.from(settings).eventBytes();
    } catch (StartException e) {
      return Future.failedFuture(e);
    }
    EventRelay events = new EventRelay(listeners, eventBytes);
    boolean servesApi = settings.isSet(HttpSettings.PORT);
    HostEnvironment host =
        new HostEnvironment(vertx, clock, servesApi, Map.copyOf(transports), events, events);
    Node node = Node.start(settings, host);
    return EmbeddedNode.onCaller(
        node.started().thenApply(running -> new EmbeddedNode(node, running)));
  }

  /** Returns a value as a config file would hold it. */
  private static Object plain(Object value) {
    if (value instanceof Map<?, ?> map) {
      Map<Object, Object> copy = new LinkedHashMap<>();
      map.forEach((name, nested) -> copy.put(name, plain(nested)));
      return copy;
    }
    if (value instanceof Collection<?> items) {
      return items.stream().map(NodeBuilder::plain).toList();
    }
    if (value instanceof Duration duration) {
      return duration.toMillis();
    }
    return value instanceof Number || value instanceof Boolean ? value : value.toString();
  }
}
