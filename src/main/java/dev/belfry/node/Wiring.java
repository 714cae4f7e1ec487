package dev.belfry.node;

import dev.belfry.capacity.Budgets;
import dev.belfry.capacity.ShortageWatch;
import dev.belfry.cluster.channel.KeyRouter;
import dev.belfry.cluster.ring.RingVerticle;
import dev.belfry.credentials.Reloader;
import dev.belfry.engine.runtime.TimerVerticle;
import dev.belfry.http.ApiServices;
import dev.belfry.http.HttpApi;
import dev.belfry.http.dashboard.Dashboard;
import dev.belfry.metrics.Metrics;
import dev.belfry.node.ClusterBootstrap.Joined;
import dev.belfry.problem.Problems;
import dev.belfry.skyring.DatabaseImport;
import dev.belfry.skyring.SkyringImport;
import dev.belfry.spi.Storage;
import dev.belfry.storage.remote.RemoteStorage;
import dev.belfry.timer.command.StickyIdGenerator;
import dev.belfry.timer.command.TimerListener;
import dev.belfry.timer.command.Timers;
import dev.belfry.timer.json.TimerRules;
import dev.belfry.transport.Transports;
import dev.belfry.transport.net.NameLookup;
import dev.belfry.transport.net.SystemLookup;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Starts a node's parts and connects them. What may fail on this machine comes before anything that
 * other members would notice. The stop runs the other way:
 *
 * <ol>
 *   <li>readiness turns off, and the node leaves the ring;
 *   <li>the engine hands over its partitions and waits for its calls in flight, while the API still
 *       serves;
 *   <li>the API answers what it has accepted, and the engine halts;
 *   <li>membership announces that the node is leaving, and the channel, NATS, transports and
 *       storage close.
 * </ol>
 */
final class Wiring {
  private static final Logger LOG = LoggerFactory.getLogger(Wiring.class);

  private final NodeSettings settings;
  private final HostEnvironment host;
  private final StartStopSequence sequence;
  private final Vertx vertx;
  private final Problems problems = new Problems();
  private final Budgets budgets;
  private final ReadinessGate readiness;
  private final Storage storage;
  private final @Nullable RemoteStorage remote;
  private final Reloader reloader;
  private final Transports transports;
  private final Metrics metrics;
  private final Dashboard dashboard;
  private final TimerRules rules;
  private final AtomicReference<@Nullable RingVerticle> joinedRing = new AtomicReference<>();
  private final List<TimerListener> listeners = new ArrayList<>();
  private @Nullable TimerVerticle startedEngine;

  /** Starts the parts that need no other node. */
  Wiring(NodeSettings settings, HostEnvironment host, StartStopSequence sequence) {
    this.settings = settings;
    this.host = host;
    this.sequence = sequence;
    vertx = host.vertx() == null ? OwnVertx.start(sequence) : host.vertx();
    remote = Databases.connect(settings.storage(), vertx, problems, sequence::abort);
    storage =
        sequence.keep(
            "storage",
            remote != null
                ? remote
                : Storages.open(settings.storage(), settings.clustered(), problems));
    reloader = sequence.keep("the reloader", new Reloader(problems).start());
    NameLookup names =
        host.vertx() == null
            ? sequence.keep("name lookups", new SystemLookup())
            : NameLookup.of(vertx);
    transports =
        sequence.start(
            "transports",
            Transports.start(vertx, settings.transports(), names, reloader, host.transports()),
            Transports::close);
    metrics = sequence.keep("metrics", new Metrics(vertx));
    metrics.watchStorage(storage);
    metrics.watchProblems(problems);
    budgets = Budgets.of(settings.capacity());
    watchBudgets();
    dashboard = sequence.keep("the dashboard", Dashboard.start(vertx, metrics::totals));
    readiness = new ReadinessGate(vertx, problems);
    var ids = new StickyIdGenerator(settings.engine().partitions(), readiness::overview);
    rules = new TimerRules(settings.rules(), host.clock(), ids);
    listeners.add(metrics.listener());
    listeners.add(
        new FailureLog((delay, task) -> vertx.setTimer(delay.toMillis(), id -> task.run())));
    listeners.add(host.listener());
  }

  /** Starts the rest. */
  RunningNode start() {
    // Late answers from NATS and the channel land on this thread, so it outlasts them.
    sequence.onStop(
        "the timer thread",
        () -> startedEngine == null ? Future.succeededFuture() : startedEngine.close());
    HttpApi api = host.servesApi() ? listen() : null;
    if (remote != null) {
      // Only now, so that a second start that finds its port taken leaves the first node running.
      readiness.starting("reading " + remote.database().location());
      sequence.await(Future.fromCompletionStage(remote.takeOver()));
    }
    WarmUp warmUp =
        settings.clustered() && settings.warmUp() ? new WarmUp(vertx, rules, transports) : null;
    Joined joined = join();
    RingVerticle ring = joined.ring();
    Timers timers = startEngine(joined, api);
    if (settings.storage().persistent()) {
      readiness.starting("taking over Skyring's timers");
      sequence.await(
          remote != null
              ? DatabaseImport.run(vertx, remote.database(), settings.rules().retry(), timers)
              : SkyringImport.run(
                  vertx, settings.storage().path(), settings.rules().retry(), timers));
    }
    metrics.watchTimers(readiness::overview, ring.self().identity());
    readiness.open(
        timers,
        warmUp == null
            ? Future.succeededFuture()
            : warmUp.finish(timers, settings.engine().partitions()));
    if (joined.events() != null) {
      joined.events().ready(timers);
    }
    LOG.info(
        "Belfry {}, with its data in {}{}",
        api == null ? "has started" : "listens on " + api.url(),
        remote != null ? remote.database().location() : settings.storage().location(),
        settings.clustered()
            ? ", as " + ring.self().identity() + " in the cluster " + settings.clusterName()
            : ". It runs alone: to form a cluster, give every node the same --nats:hosts");
    return new RunningNode(
        vertx,
        readiness,
        rules,
        transports,
        ring,
        joined.channel().forApplication(),
        new KeyRouter(joined.channel(), ring),
        joined.eventBus(),
        joined.sharedData(),
        api == null ? OptionalInt.empty() : OptionalInt.of(api.port()));
  }

  private void watchBudgets() {
    metrics.watchBudgets(budgets);
    var watch = new ShortageWatch(budgets, problems);
    long timer = vertx.setPeriodic(ShortageWatch.INTERVAL.toMillis(), id -> watch.check());
    sequence.keep("the budgets", () -> vertx.cancelTimer(timer));
  }

  private HttpApi listen() {
    var monitoring =
        new ApiServices.Monitoring(
            metrics::serve,
            dashboard::serveActivity,
            dashboard::serveFile,
            metrics::refused,
            metrics::warned);
    var services =
        new ApiServices(
            readiness,
            rules,
            joinedRing::get,
            transports::check,
            transports::acceptsArrays,
            transports::describe,
            budgets,
            monitoring);
    return sequence.start(
        "the API", HttpApi.start(vertx, settings.http(), reloader, services), HttpApi::close);
  }

  private Joined join() {
    ClusterBootstrap bootstrap =
        new ClusterBootstrap(vertx, settings, sequence, readiness::starting);
    Joined joined =
        settings.clustered() ? bootstrap.cluster(transports, metrics, problems) : bootstrap.alone();
    RingVerticle ring = joined.ring();
    if (settings.clustered()) {
      dashboard.joinCluster(ring, joined.channel());
    }
    if (joined.events() != null) {
      listeners.add(joined.events());
    }
    AtomicLong changes = new AtomicLong();
    ring.onChange(changed -> changes.incrementAndGet());
    metrics.watchRing(() -> ring.members().size(), changes::get);
    joinedRing.set(ring);
    return joined;
  }

  private Timers startEngine(Joined joined, @Nullable HttpApi api) {
    readiness.starting("opening its timers");
    var dependencies =
        new TimerVerticle.Dependencies(
            joined.ring().self().identity(),
            settings.engine(),
            storage,
            transports,
            new CompositeListener(listeners),
            problems,
            budgets,
            sequence::abort,
            host.clock());
    // Not cut short by a stop: the storage must not close under an engine that is still opening.
    TimerVerticle engine =
        StartStopSequence.finish(TimerVerticle.start(vertx, dependencies, joined.link()));
    startedEngine = engine;
    metrics.watchDestinations(engine::destinations);
    sequence.onStop("the timers", () -> halt(engine));
    if (api != null) {
      sequence.onStop("the API", api::close);
    }
    Duration drainTimeout = settings.engine().stopTimeout().plusSeconds(5);
    sequence.onStop("the calls in flight", drainTimeout, () -> drain(engine, joined));
    return engine.timers();
  }

  private Future<Void> drain(TimerVerticle engine, Joined joined) {
    LOG.info("Belfry is stopping");
    if (settings.clustered()) {
      readiness.stopping();
      if (joined.events() != null) {
        joined.events().stopping();
      }
      joined.ring().withdraw();
    } else {
      readiness.shut();
    }
    // A fenced node can record no outcome, so its successor repeats those calls in any case.
    return remote != null && remote.isFenced() ? Future.succeededFuture() : engine.drain();
  }

  private Future<Void> halt(TimerVerticle engine) {
    readiness.shut();
    return engine.halt();
  }
}
