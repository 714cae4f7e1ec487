package dev.belfry.engine;

import dev.belfry.cluster.ring.Assignment;
import dev.belfry.codec.Clocks;
import dev.belfry.codec.Feature;
import dev.belfry.engine.clock.ClockMonitor;
import dev.belfry.engine.delivery.DestinationLimiter;
import dev.belfry.engine.delivery.Dispatcher;
import dev.belfry.engine.delivery.SharedLimits;
import dev.belfry.engine.ownership.Heartbeat;
import dev.belfry.engine.ownership.OwnershipManager;
import dev.belfry.engine.partition.PartitionContext;
import dev.belfry.engine.routing.ClusterGateway;
import dev.belfry.engine.routing.CommandCodec;
import dev.belfry.engine.routing.ForwardedReplies;
import dev.belfry.engine.routing.PartitionRouter;
import dev.belfry.replication.PartitionLog;
import dev.belfry.replication.ReplicaCatalog;
import dev.belfry.replication.StoreHeader;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.DestinationSummary;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Request;
import dev.belfry.timer.command.Timers;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * All of a node's timer logic, with no thread or I/O of its own. Its methods only take note; the
 * work is done by {@link #pump}, which must be called after them, after anything else has run on
 * the timer thread, and when the time it returned is up. Timer thread only.
 */
public final class Engine {
  private static final Logger LOG = LoggerFactory.getLogger(Engine.class);

  /** The longest sleep, and so the longest that a step of the wall clock goes unnoticed. */
  private static final long TICK_MILLIS = 100;

  private final EngineSettings settings;

  private final Clocks clocks;
  private final ClockMonitor clockMonitor;
  private final DestinationLimiter limiter;
  private final Dispatcher dispatcher;
  private final DestinationRuleCopier ruleCopier;
  private final DestinationSampler destinations;
  private final Admission admission;
  private final Health health;
  private final @Nullable OwnershipManager ownership;
  private final List<PartitionRouter> routers;
  private final Imports imports;
  private long nonce;
  private long tickMonotonic = Long.MIN_VALUE;
  private int turn;
  private @Nullable Runnable stopped;

  /**
   * Opens the stored state.
   *
   * @param cluster the cluster, or null on a lone node
   */
  public Engine(
      String self,
      EngineSettings settings,
      EngineEnvironment environment,
      @Nullable ClusterGateway cluster) {
    this.settings = settings;

    clocks = environment.clocks();
    clockMonitor = new ClockMonitor(clocks, environment.problems());
    nonce = environment.random().nextLong();
    // A lone node moves on to the newest format at once. A member's store follows its logs.
    var header =
        cluster == null
            ? new StoreHeader(settings.format(), settings.partitions(), "")
            : new StoreHeader(Feature.FIRST_FORMAT, settings.partitions(), cluster.clusterName());
    var catalog =
        new ReplicaCatalog(
            environment.storage(),
            environment.writer(),
            environment.random(),
            clocks,
            header,
            settings.detach());
    limiter =
        new DestinationLimiter(
            settings.delivery(),
            new SharedLimits(self, clocks),
            environment.gateway(),
            environment.budgets());
    var streaks = new FailureStreaks();
    dispatcher =
        new Dispatcher(
            environment.gateway(),
            limiter,
            clocks,
            environment.timerThread(),
            this::report,
            streaks::callEnded);
    ruleCopier = new DestinationRuleCopier(settings.partitions(), this::submitInternal);
    var context =
        new PartitionContext(
            clocks,
            clockMonitor,
            environment.random(),
            limiter,
            dispatcher,
            ruleCopier::add,
            environment.listener(),
            environment.problems(),
            this::isUsable,
            settings.history(),
            settings.partitions(),
            environment.budgets().capacity().dueBytes() / settings.partitions());
    ownership =
        cluster == null
            ? null
            : new OwnershipManager(
                self, settings.ownership(), cluster, environment.writer(), catalog, context);
    routers = ownership == null ? loneRouters(catalog, context) : ownership.routers();
    health =
        new Health(self, routers, ownership, environment.writer(), clockMonitor, catalog.format());
    imports =
        new Imports(
            catalog,
            routers.size(),
            this::submitInternal,
            feature -> health.format().refusal(feature));
    destinations = new DestinationSampler(routers, streaks);
    admission = new Admission(health, environment.budgets().requests());
  }

  private boolean isUsable(Feature feature) {
    return health.format().refusal(feature) == null;
  }

  private void report(
      int partition, Command.Report report, boolean deferrable, Runnable committed) {
    boolean whole =
        report.needs() == Feature.BASE
            || (settings.history().responses() && isUsable(report.needs()));
    var request =
        new Request(whole ? report : report.withoutResponse(), 0, 0, reply -> committed.run());
    routers.get(partition).submitInternal(deferrable ? request.defer() : request);
  }

  /** Takes a client's command for a partition. It is always answered, if only as unavailable. */
  public void submit(int partition, Command command, Consumer<Reply> then) {
    int weight = command.weight();
    String refusal = health.format().refusal(command.needs());
    refusal = refusal != null ? refusal : admission.admit(partition, command.onlyReads(), weight);
    if (refusal != null) {
      then.accept(new Reply.Unavailable(refusal));
      return;
    }
    Consumer<Reply> answer =
        reply -> {
          admission.release(partition, weight);
          then.accept(reply);
        };
    routers
        .get(partition)
        .submit(
            new Request(command, clocks.nowMillis(), ++nonce, answer), clocks.monotonicMillis());
  }

  /** Takes the requests that another node has forwarded, and answers once all have replies. */
  public void serve(byte[] message, Consumer<byte[]> then) {
    CommandCodec.Batch batch = CommandCodec.readRequests(message);
    PartitionRouter router = routers.get(batch.partition());
    for (Request request : new ForwardedReplies(batch, then).requests()) {
      if (health.format().refusal(request.command().needs()) != null) {
        // The sender has learned of the new format before this node.
        request.answer(CommandCodec.AGAIN);
      } else {
        router.submitForwarded(request, clocks.monotonicMillis());
      }
    }
  }

  /** Takes a node's heartbeat. */
  public void onHeartbeat(byte[] heartbeat) {
    if (ownership != null) {
      ownership.onHeartbeat(Heartbeat.decode(heartbeat));
    }
  }

  /** Takes who is reachable, and who should own what. */
  public void onTopology(Set<String> members, Assignment assignment) {
    if (ownership != null) {
      ownership.onTopology(members, assignment);
    }
  }

  /** Takes the nodes whose keepalives have stopped. */
  public void onSuspects(Set<String> nodes) {
    if (ownership != null) {
      ownership.onSuspects(nodes);
    }
  }

  /** See {@link Timers#rebalance}. */
  public void rebalance() {
    if (ownership != null) {
      ownership.rebalance();
    }
  }

  /** See {@link Timers#recover}. */
  public void recover() {
    if (ownership != null) {
      ownership.recover();
    }
  }

  /** See {@link Timers#upgrade}. */
  public void upgrade() {
    if (ownership != null) {
      ownership.upgrade();
    }
  }

  /** See {@link Timers#merge}. */
  public CompletableFuture<Long> startImport(String source, Iterator<Timer> timers) {
    return imports.start(source, false, timers);
  }

  /** Returns the partitions as of the last pump. Any thread. */
  public Timers.Overview overview() {
    return health.overview();
  }

  /** Returns the destinations of this node's partitions, as of the last second. Any thread. */
  public DestinationSummary destinations() {
    return destinations.summary();
  }

  /** Hands over what others can take, sees calls in flight through, and then runs an action. */
  public void stop(Runnable then) {
    stopped = then;
    health.stopping();
    if (ownership == null) {
      routers.forEach(PartitionRouter::stopFiring);
    } else {
      ownership.leave();
    }
  }

  /** Answers every request that is still open, and refuses all later ones. */
  public void halt() {
    admission.close();
    routers.forEach(router -> router.expire(Long.MAX_VALUE, "this node has stopped"));
    if (dispatcher.unreported() > 0) {
      LOG.warn(
          "{} calls had no outcome within stop:timeout ({} ms), and will be repeated",
          dispatcher.unreported(),
          settings.stopTimeout().toMillis());
    }
  }

  /** Does all that can be done now, and returns in how many milliseconds to be called again. */
  public long pump() {
    dispatcher.flush();
    long nowMillis = clocks.nowMillis();
    long monotonicNanos = clocks.monotonicNanos();
    long monotonicMillis = Math.floorDiv(monotonicNanos, 1_000_000);
    clockMonitor.observe(nowMillis, monotonicMillis);
    long wait =
        ownership == null
            ? TICK_MILLIS
            : Math.min(TICK_MILLIS, ownership.pump(nowMillis, monotonicMillis));
    wait = Math.min(wait, imports.pump());
    if (ruleCopier.isReady() && isUsable(Feature.DESTINATIONS)) {
      ruleCopier.sendNext();
    }
    // Whoever goes first gets the free slots of a busy destination, so they take turns.
    turn = (turn + 1) % routers.size();
    for (int i = 0; i < routers.size(); i++) {
      wait =
          Math.min(wait, routers.get((turn + i) % routers.size()).pump(nowMillis, monotonicNanos));
    }
    long slotNanos = limiter.pollWakeNanos();
    if (slotNanos != Clocks.NEVER) {
      wait = Math.min(wait, Clocks.until(slotNanos, monotonicNanos) / 1_000_000 + 1);
    }
    health.update(nowMillis, monotonicMillis);
    if (monotonicMillis >= tickMonotonic) {
      tickMonotonic = monotonicMillis + TICK_MILLIS;
      tick(monotonicMillis, monotonicNanos);
    }
    Runnable then = stopped;
    if (then != null && quiet()) {
      stopped = null;
      then.run();
    }
    return wait;
  }

  private void tick(long monotonicMillis, long monotonicNanos) {
    limiter.sweep(monotonicNanos);
    destinations.tick(clocks.nowMillis(), monotonicMillis);
    routers.forEach(router -> router.expire(monotonicMillis, health.problem(router.id)));
    imports.tick();
  }

  /** Clients may keep a node busy for ever, so only its own work holds up its stop. */
  private boolean quiet() {
    return dispatcher.unreported() == 0
        && (ownership == null
            ? routers.stream().noneMatch(PartitionRouter::starting)
            : ownership.ownsNothing() || ownership.cutOff(clocks.monotonicMillis()));
  }

  private void submitInternal(int partition, Command command, Consumer<Reply> then) {
    routers.get(partition).submitInternal(new Request(command, 0, 0, then));
  }

  private static List<PartitionRouter> loneRouters(
      ReplicaCatalog catalog, PartitionContext context) {
    List<PartitionRouter> routers = new ArrayList<>();
    for (int id = 0; id < context.partitions(); id++) {
      PartitionLog log = catalog.localLog(id);
      routers.add(new PartitionRouter(id, context, () -> log, null, null));
      context.listener().acquired(id, true);
    }
    return routers;
  }
}
