package dev.belfry.cluster.ring;

import dev.belfry.Member;
import dev.belfry.Ring;
import dev.belfry.cluster.membership.Labels;
import dev.belfry.cluster.membership.Membership;
import dev.belfry.logging.Loggers;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.Vertx;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** Rebuilds the {@link Topology} on its event loop as members change. Any thread may read it. */
public final class RingVerticle extends VerticleBase implements Ring {
  private static final Logger LOG = Loggers.of(RingVerticle.class);
  private static final long DEBOUNCE_MILLIS = 100;
  private static final long REFRESH_MILLIS = 10_000;

  private final Membership membership;
  private final int partitions;
  private final Debouncer debouncer = new Debouncer(DEBOUNCE_MILLIS);
  private final long startedNanos = System.nanoTime();
  private final List<Consumer<Ring>> ringListeners = new CopyOnWriteArrayList<>();
  private final List<Consumer<Topology>> topologyListeners = new CopyOnWriteArrayList<>();
  private volatile Topology topology;
  private Runnable unsubscribe = () -> {};

  private RingVerticle(Membership membership, int partitions) {
    this.membership = membership;
    this.partitions = partitions;
    this.topology = Topology.of(membership.reachable(), partitions);
  }

  /** Starts following a membership. */
  public static Future<RingVerticle> start(Vertx vertx, Membership membership, int partitions) {
    var verticle = new RingVerticle(membership, partitions);
    return vertx.deployVerticle(verticle).map(verticle);
  }

  @Override
  public Future<?> start() {
    Context own = context;
    unsubscribe = membership.onChange(reachable -> own.runOnContext(ignored -> changed()));
    vertx.setPeriodic(REFRESH_MILLIS, id -> changed());
    rebuild();
    return Future.succeededFuture();
  }

  @Override
  public Future<?> stop() {
    unsubscribe.run();
    return Future.succeededFuture();
  }

  /** Stops following the membership, which stays open. */
  public Future<Void> close() {
    String id = deploymentID();
    return vertx.deploymentIDs().contains(id) ? vertx.undeploy(id) : Future.succeededFuture();
  }

  /**
   * Gives a listener the current topology, and a new one whenever a member comes, goes, restarts or
   * changes its labels. Mere suspicion is not reported. It runs on the ring's event loop.
   */
  public Subscription onTopology(Consumer<Topology> listener) {
    topologyListeners.add(listener);
    context.runOnContext(ignored -> listener.accept(topology));
    return () -> topologyListeners.remove(listener);
  }

  /** Takes this node off every member's ring. It stays reachable, to hand its partitions over. */
  public void withdraw() {
    membership.setLabel(Labels.POINTS, "0");
  }

  @Override
  public Member self() {
    return membership.self();
  }

  @Override
  public Duration uptime() {
    return Duration.ofNanos(System.nanoTime() - startedNanos);
  }

  @Override
  public boolean ready() {
    return membership.connected() && Labels.points(self()) > 0;
  }

  @Override
  public List<Member> members() {
    return topology.ring().members();
  }

  @Override
  public @Nullable Member lookup(String key) {
    return topology.ring().lookup(key);
  }

  @Override
  public List<Member> lookupN(String key, int n) {
    return topology.ring().lookupN(key, n);
  }

  @Override
  public Map<String, Long> checksums() {
    return topology.ring().checksums();
  }

  @Override
  public void setLabel(String name, @Nullable String value) {
    if (name.startsWith(Labels.RESERVED)) {
      throw new IllegalArgumentException(
          "labels that start with \"" + Labels.RESERVED + "\" are Belfry's own: " + name);
    }
    membership.setLabel(name, value);
  }

  @Override
  public Subscription onChange(Consumer<Ring> listener) {
    ringListeners.add(listener);
    return () -> ringListeners.remove(listener);
  }

  private void changed() {
    debouncer
        .changed(uptime().toMillis())
        .ifPresent(
            delayMillis -> {
              if (delayMillis == 0) {
                run();
              } else {
                vertx.setTimer(delayMillis, id -> run());
              }
            });
  }

  private void run() {
    debouncer.running(uptime().toMillis());
    rebuild();
  }

  private void rebuild() {
    Topology old = topology;
    List<Member> reachable = membership.reachable();
    if (reachable.equals(old.reachable())) {
      return;
    }
    topology = Topology.of(reachable, partitions);
    if (!withoutStatus(reachable).equals(withoutStatus(old.reachable()))) {
      tell(topologyListeners, topology);
    }
    if (!checksums().equals(old.ring().checksums())) {
      tell(ringListeners, this);
    }
  }

  private static List<?> withoutStatus(List<Member> members) {
    return members.stream().map(m -> List.of(m.identity(), m.address(), m.labels())).toList();
  }

  private static <T> void tell(List<Consumer<T>> listeners, T news) {
    for (Consumer<T> listener : listeners) {
      try {
        listener.accept(news);
      } catch (RuntimeException e) {
        LOG.error("A ring listener failed", e);
      }
    }
  }
}
