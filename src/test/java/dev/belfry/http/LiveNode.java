package dev.belfry.http;

import dev.belfry.config.Settings;
import dev.belfry.node.HostEnvironment;
import dev.belfry.node.Node;
import java.util.HashMap;
import java.util.Map;

/** A whole node in this JVM, on a free port, that keeps its timers in memory. */
public final class LiveNode implements AutoCloseable {
  private final Node node;
  private final int port;

  public LiveNode(Map<String, ?> settings) {
    Map<String, Object> all = new HashMap<>(Map.of("port", 0, "storage:backend", "memory"));
    all.putAll(settings);
    node = Node.start(Settings.of(all), HostEnvironment.server());
    port = node.started().toCompletableFuture().join().port().orElseThrow();
  }

  public int port() {
    return port;
  }

  @Override
  public void close() {
    node.stop();
    node.stopped().toCompletableFuture().join();
  }
}
