package dev.belfry.cluster.vertx;

import com.google.common.net.HostAndPort;
import dev.belfry.Member;
import dev.belfry.nats.Nats;
import io.vertx.core.Completable;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.internal.VertxInternal;
import io.vertx.core.shareddata.AsyncMap;
import io.vertx.core.shareddata.Counter;
import io.vertx.core.shareddata.Lock;
import io.vertx.core.spi.cluster.ClusterManager;
import io.vertx.core.spi.cluster.NodeInfo;
import io.vertx.core.spi.cluster.NodeListener;
import io.vertx.core.spi.cluster.RegistrationInfo;
import io.vertx.core.spi.cluster.RegistrationListener;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Vert.x's cluster manager on NATS. Nodes come from membership, event bus registrations from the
 * nodes that hold them, and maps, locks and counters from JetStream.
 *
 * <p>Any thread may call it. Its parts keep their state on one event loop of the Vert.x that the
 * NATS connection runs on.
 */
final class NatsClusterManager implements ClusterManager {
  private final String nodeId;
  private final NodeDirectory directory = new NodeDirectory();
  private final ManagerContext loop;
  private final Registrations registrations;
  private final SharedStore store;
  private final Locks locks;
  private volatile @Nullable NodeInfo nodeInfo;
  private volatile @Nullable NodeListener nodeListener;
  private volatile boolean active;

  NatsClusterManager(Vertx host, Nats nats, String clusterName, String nodeId) {
    this.nodeId = nodeId;
    this.loop = new ManagerContext(((VertxInternal) host).createEventLoopContext());
    this.registrations = new Registrations(loop, nats, nodeId, directory);
    this.store = new SharedStore(loop, nats, clusterName);
    this.locks = new Locks(loop, nats, store, nodeId, directory);
    directory.onJoin(id -> tellListener(id, NodeListener::nodeAdded));
    directory.onLeave(id -> tellListener(id, NodeListener::nodeLeft));
  }

  NodeDirectory directory() {
    return directory;
  }

  @Override
  public void init(Vertx vertx) {
    loop.answerStrangersOn(vertx);
  }

  @Override
  public void join(Completable<Void> promise) {
    loop.call(
            () -> {
              registrations.start();
              locks.start();
              active = true;
              return Future.<Void>succeededFuture();
            })
        .onComplete(promise);
  }

  @Override
  public void leave(Completable<Void> promise) {
    active = false;
    directory.stopFollowing();
    loop.call(
            () -> {
              registrations.stop();
              locks.stop();
              store.stop();
              return Future.<Void>succeededFuture();
            })
        .onComplete(promise);
  }

  @Override
  public boolean isActive() {
    return active;
  }

  @Override
  public String getNodeId() {
    return nodeId;
  }

  @Override
  public List<String> getNodes() {
    return directory.nodeIds().isEmpty() ? List.of(nodeId) : List.copyOf(directory.nodeIds());
  }

  @Override
  public void nodeListener(NodeListener listener) {
    nodeListener = listener;
  }

  @Override
  public void setNodeInfo(NodeInfo info, Completable<Void> promise) {
    // The others learn the address from membership, which starts once it is known.
    nodeInfo = info;
    promise.succeed();
  }

  @Override
  public NodeInfo getNodeInfo() {
    return Objects.requireNonNull(nodeInfo, "The event bus has not started");
  }

  @Override
  public void getNodeInfo(String id, Completable<NodeInfo> promise) {
    Member member = directory.member(id);
    if (id.equals(nodeId)) {
      promise.succeed(getNodeInfo());
    } else if (member == null) {
      promise.fail("Node " + id + " is not a member of the cluster");
    } else {
      HostAndPort address = HostAndPort.fromString(member.address());
      promise.succeed(new NodeInfo(address.getHost(), address.getPort(), null));
    }
  }

  @Override
  public void registrationListener(RegistrationListener listener) {
    registrations.listener(listener);
  }

  @Override
  public void addRegistration(String address, RegistrationInfo info, Completable<Void> promise) {
    loop.call(() -> registrations.add(address, info)).onComplete(promise);
  }

  @Override
  public void removeRegistration(String address, RegistrationInfo info, Completable<Void> promise) {
    loop.call(() -> registrations.remove(address, info)).onComplete(promise);
  }

  @Override
  public void getRegistrations(String address, Completable<List<RegistrationInfo>> promise) {
    registrations.find(address).onComplete(promise);
  }

  @Override
  public <K, V> void getAsyncMap(String name, Completable<AsyncMap<K, V>> promise) {
    promise.succeed(new SharedMap<>(store, name));
  }

  @Override
  public void getCounter(String name, Completable<Counter> promise) {
    promise.succeed(new SharedCounter(store, name));
  }

  @Override
  public void getLockWithTimeout(String name, long timeoutMillis, Completable<Lock> promise) {
    loop.call(() -> locks.acquire(name, timeoutMillis)).onComplete(promise);
  }

  /** Vert.x asks for a synchronous map only to run in HA mode. */
  @Override
  public <K, V> Map<K, V> getSyncMap(String name) {
    throw new UnsupportedOperationException(
        "Belfry's cluster manager does not support Vert.x's HA mode. Leave VertxOptions.setHAEnabled"
            + " off, and share out work with the ring instead.");
  }

  private void tellListener(String id, BiConsumer<NodeListener, String> event) {
    NodeListener listener = nodeListener;
    if (listener != null && !id.equals(nodeId)) {
      event.accept(listener, id);
    }
  }
}
