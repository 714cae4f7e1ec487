package dev.belfry.logging;

import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives a class its logger. Users set levels and filter logs by a logger's name, so a class that
 * moves or is renamed keeps the name that it was released with.
 */
public final class Loggers {
  private static final String ROOT = "dev.belfry.";

  /** From a class's name to its logger's, where they differ. */
  static final Map<String, String> RELEASED_NAMES =
      Map.ofEntries(
          Map.entry("cluster.membership.MembershipVerticle", "membership.MembershipVerticle"),
          Map.entry("cluster.membership.SwimTransport", "membership.Subjects"),
          Map.entry("cluster.ring.RingVerticle", "ring.RingVerticle"),
          Map.entry("cluster.vertx.ClusteredVertx", "cluster.Cluster"),
          Map.entry("cluster.vertx.PeerAuthenticator", "cluster.Gate"),
          Map.entry("engine.Imports", "engine.Engine"),
          Map.entry("engine.ownership.PartitionOwnership", "engine.Steward"),
          Map.entry("engine.ownership.OwnershipManager", "engine.Council"),
          Map.entry("engine.partition.ImportMerger", "partition.Adopter"),
          Map.entry("engine.routing.PartitionRouter", "engine.Seat"),
          Map.entry("engine.runtime.NatsClusterGateway", "engine.ClusterLink"),
          Map.entry("engine.runtime.TimerThread", "engine.TimerThread"),
          Map.entry("http.ErrorReporter", "http.Failures"),
          Map.entry("nats.Reconnector", "nats.Dialer"),
          Map.entry("node.FailureLog", "logging.FailureLog"),
          Map.entry("node.StartStopSequence", "node.Lifecycle"),
          Map.entry("node.Storages", "storage.Storages"),
          Map.entry("node.embed.EventRelay", "embed.Events"),
          Map.entry("replication.jetstream.JetStreamLogs", "log.JetStreamLogs"),
          Map.entry("transport.plugin.JarCopy", "transport.JarCopy"),
          Map.entry("transport.plugin.PluginLoader", "transport.PluginLoader"),
          Map.entry("transport.plugin.Plugins", "transport.Plugins"),
          Map.entry("transport.process.ChildLog", "transport.ChildLog"),
          Map.entry("transport.process.ChildTransport", "transport.ChildTransport"),
          Map.entry("transport.registry.TransportRegistry", "transport.Registry"));

  private Loggers() {}

  public static Logger of(Class<?> type) {
    String name = type.getName().substring(ROOT.length());
    return LoggerFactory.getLogger(ROOT + RELEASED_NAMES.getOrDefault(name, name));
  }
}
