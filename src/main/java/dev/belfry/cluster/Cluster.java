package dev.belfry.cluster;

import dev.belfry.channel.Switchboard;
import dev.belfry.config.StartException;
import dev.belfry.membership.Membership;
import dev.belfry.nats.Nats;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.file.FileSystemOptions;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.VertxInternal;
import io.vertx.core.shareddata.SharedData;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.security.GeneralSecurityException;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A node's clustered event bus, shared data and channel.
 *
 * <p>They run on a private clustered Vert.x with one event loop, beside the node's own. So the node
 * can run on any Vert.x, also one that an application or other nodes share, and TLS work stays off
 * its event loops. Start this, then membership with its {@link #labels}, then {@link #follow} that.
 */
public final class Cluster {
  private static final Logger LOG = LoggerFactory.getLogger(Cluster.class);
  private static final int CONNECT_TIMEOUT_MILLIS = 3_000;

  private final Vertx vertx;
  private final Vertx clustered;
  private final NatsClusterManager manager;
  private final Gate gate;
  private final BusWire wire;
  private volatile @Nullable Switchboard channel;

  private Cluster(Vertx vertx, Vertx clustered, NatsClusterManager manager, Gate gate) {
    this.vertx = vertx;
    this.clustered = clustered;
    this.manager = manager;
    this.gate = gate;
    ContextInternal loop = ((VertxInternal) clustered).createEventLoopContext();
    this.wire = new BusWire(loop, manager.getNodeId(), manager.roster());
    gate.onHangUp(wire::hungUp);
    clustered.exceptionHandler(Cluster::unhandled);
  }

  /** Makes this node's key and listens at the channel's address. Port 0 takes any free port. */
  public static Future<Cluster> start(
      Vertx vertx, Nats nats, String clusterName, String host, int port) {
    Promise<Cluster> started = ((ContextInternal) vertx.getOrCreateContext()).promise();
    // Making a key blocks, and Vert.x warns when it is built from another one's worker thread.
    Runnable start =
        () ->
            build(vertx, nats, clusterName, host, port)
                .compose(cluster -> cluster.wire.listen().map(cluster))
                .onComplete(
                    started::complete, failure -> started.fail(explain(failure, host, port)));
    new Thread(start, "belfry-cluster-start").start();
    return started.future();
  }

  private static Future<Cluster> build(
      Vertx vertx, Nats nats, String clusterName, String host, int port) {
    try {
      // Vert.x would log a stack trace for an address that it cannot take, so try it first.
      new ServerSocket(port, 1, InetAddress.getByName(host)).close();
      NodeKey key = NodeKey.generate();
      var manager = new NatsClusterManager(vertx, nats, clusterName, key.nodeId());
      Gate gate = new Gate(key, manager.roster());
      return Vertx.builder()
          .with(options(host, port))
          .withTransport(new GatedTransport(gate))
          .withClusterManager(manager)
          .buildClustered()
          .map(clustered -> new Cluster(vertx, clustered, manager, gate));
    } catch (IOException | GeneralSecurityException | RuntimeException e) {
      return Future.failedFuture(e);
    }
  }

  /** The port that the channel listens on. */
  public int port() {
    return manager.getNodeInfo().port();
  }

  /** What membership must tell the others, for them to admit this node. */
  public Map<String, String> labels() {
    return Map.of(Roster.NODE_ID_LABEL, manager.getNodeId());
  }

  /** Takes the nodes from membership. Until then nobody is admitted, and there is no channel. */
  public void follow(Membership membership) {
    Switchboard switchboard = new Switchboard(vertx, membership.self().identity(), wire);
    channel = switchboard;
    wire.deliverTo(switchboard);
    manager.roster().follow(membership);
  }

  public Switchboard channel() {
    Switchboard switchboard = channel;
    if (switchboard == null) {
      throw new IllegalStateException("There is no channel before follow(membership)");
    }
    return switchboard;
  }

  /** The event bus that spans the members. */
  public EventBus eventBus() {
    return clustered.eventBus();
  }

  /** The maps, locks and counters that the members share. */
  public SharedData sharedData() {
    return clustered.sharedData();
  }

  /** How many connections and frames were dropped as garbage or as a stranger's. */
  public long dropped() {
    return gate.refused() + wire.dropped();
  }

  /** Fails the calls in flight, and frees the port and the threads. */
  public Future<Void> close() {
    wire.close();
    Promise<Void> closed = ((ContextInternal) vertx.getOrCreateContext()).promise();
    clustered.close().onComplete(closed);
    return closed.future();
  }

  private static VertxOptions options(String host, int port) {
    VertxOptions options =
        new VertxOptions()
            .setEventLoopPoolSize(1)
            .setInternalBlockingPoolSize(1)
            .setFileSystemOptions(
                new FileSystemOptions()
                    .setClassPathResolvingEnabled(false)
                    .setFileCachingEnabled(false));
    options
        .getEventBusOptions()
        .setHost(host)
        .setPort(port)
        .setConnectTimeout(CONNECT_TIMEOUT_MILLIS)
        .setClusterPingInterval(Gate.PING_INTERVAL_MILLIS);
    return options;
  }

  private static void unhandled(Throwable failure) {
    // Vert.x 5.2 throws this once for every event bus write that fails, after reporting it
    // properly.
    if (!"Promise already completed".equals(failure.getMessage())) {
      LOG.error("Unhandled exception on the cluster's event loop", failure);
    }
  }

  private static Throwable explain(Throwable failure, String host, int port) {
    if (!(failure instanceof IOException)) {
      return failure;
    }
    return new StartException(
        "Cannot listen for other nodes on %s:%d (%s). Choose another channel:port, or a channel:host of this machine."
            .formatted(host, port, failure.getMessage()),
        failure);
  }
}
