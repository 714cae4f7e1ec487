package dev.belfry.cluster.vertx;

import dev.belfry.cluster.channel.CallDispatcher;
import dev.belfry.cluster.membership.Membership;
import dev.belfry.config.StartException;
import dev.belfry.logging.Loggers;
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

/**
 * A node's clustered event bus, shared data and channel.
 *
 * <p>They run on a private clustered Vert.x with one event loop, beside the node's own. So the node
 * can run on any Vert.x, also one that an application or other nodes share, and TLS work stays off
 * its event loops. Start this, then membership with its {@link #labels}, then {@link #follow} that.
 */
public final class ClusteredVertx {
  private static final Logger LOG = Loggers.of(ClusteredVertx.class);
  private static final int CONNECT_TIMEOUT_MILLIS = 3_000;

  private final Vertx vertx;
  private final Vertx clustered;
  private final NatsClusterManager manager;
  private final PeerAuthenticator authenticator;
  private final EventBusCallTransport callTransport;
  private volatile @Nullable CallDispatcher channel;

  private ClusteredVertx(
      Vertx vertx, Vertx clustered, NatsClusterManager manager, PeerAuthenticator authenticator) {
    this.vertx = vertx;
    this.clustered = clustered;
    this.manager = manager;
    this.authenticator = authenticator;
    ContextInternal loop = ((VertxInternal) clustered).createEventLoopContext();
    this.callTransport = new EventBusCallTransport(loop, manager.getNodeId(), manager.directory());
    authenticator.onHangUp(callTransport::hungUp);
    clustered.exceptionHandler(ClusteredVertx::unhandled);
  }

  /** Makes this node's key and listens at the channel's address. Port 0 takes any free port. */
  public static Future<ClusteredVertx> start(
      Vertx vertx, Nats nats, String clusterName, String host, int port) {
    Promise<ClusteredVertx> started = ((ContextInternal) vertx.getOrCreateContext()).promise();
    // Making a key blocks, and Vert.x warns when it is built from another one's worker thread.
    Runnable start =
        () ->
            build(vertx, nats, clusterName, host, port)
                .compose(cluster -> cluster.callTransport.listen().map(cluster))
                .onComplete(
                    started::complete, failure -> started.fail(explain(failure, host, port)));
    new Thread(start, "belfry-cluster-start").start();
    return started.future();
  }

  private static Future<ClusteredVertx> build(
      Vertx vertx, Nats nats, String clusterName, String host, int port) {
    try {
      // Vert.x would log a stack trace for an address that it cannot take, so try it first.
      new ServerSocket(port, 1, InetAddress.getByName(host)).close();
      NodeKey key = NodeKey.generate();
      var manager = new NatsClusterManager(vertx, nats, clusterName, key.nodeId());
      PeerAuthenticator authenticator = new PeerAuthenticator(key, manager.directory());
      return Vertx.builder()
          .with(options(host, port))
          .withTransport(new MutualTlsTransport(authenticator))
          .withClusterManager(manager)
          .buildClustered()
          .map(clustered -> new ClusteredVertx(vertx, clustered, manager, authenticator));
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
    return Map.of(NodeDirectory.NODE_ID_LABEL, manager.getNodeId());
  }

  /** Takes the nodes from membership. Until then nobody is admitted, and there is no channel. */
  public void follow(Membership membership) {
    CallDispatcher dispatcher =
        new CallDispatcher(vertx, membership.self().identity(), callTransport);
    channel = dispatcher;
    callTransport.deliverTo(dispatcher);
    manager.directory().follow(membership);
  }

  public CallDispatcher channel() {
    CallDispatcher dispatcher = channel;
    if (dispatcher == null) {
      throw new IllegalStateException("There is no channel before follow(membership)");
    }
    return dispatcher;
  }

  /** The event bus that spans the members. */
  public EventBus eventBus() {
    return clustered.eventBus();
  }

  /** The maps, locks and counters that the members share. */
  public SharedData sharedData() {
    return clustered.sharedData();
  }

  /** How many connections and frames were dropped as malformed or as not from a member. */
  public long dropped() {
    return authenticator.refused() + callTransport.dropped();
  }

  /** Fails the calls in flight, and frees the port and the threads. */
  public Future<Void> close() {
    callTransport.close();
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
        .setClusterPingInterval(PeerAuthenticator.PING_INTERVAL_MILLIS);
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
