package dev.belfry.node;

import dev.belfry.channel.KeyRouter;
import dev.belfry.dashboard.Dashboard;
import dev.belfry.engine.TimerVerticle;
import dev.belfry.http.ApiServices;
import dev.belfry.http.HttpApi;
import dev.belfry.logging.FailureLog;
import dev.belfry.metrics.Metrics;
import dev.belfry.node.Joining.Joined;
import dev.belfry.request.TimerRules;
import dev.belfry.ring.RingVerticle;
import dev.belfry.skyring.SkyringImport;
import dev.belfry.spi.Storage;
import dev.belfry.storage.Storages;
import dev.belfry.timer.IdDealer;
import dev.belfry.timer.TimerListener;
import dev.belfry.timer.Timers;
import dev.belfry.transport.Transports;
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
 *   <li>the engine hands over its partitions and sees its calls through, while the API still
 *       serves;
 *   <li>the API answers what it has accepted, and the engine halts;
 *   <li>membership says goodbye, and the channel, NATS, transports and storage close.
 * </ol>
 */
final class Wiring {
  private static final Logger LOG = LoggerFactory.getLogger(Wiring.class);

  private final NodeSettings settings;
  private final Host host;
  private final Lifecycle lifecycle;
  private final Vertx vertx;
  private final Gate gate;
  private final Storage storage;
  private final Transports transports;
  private final Metrics metrics;
  private final Dashboard dashboard;
  private final TimerRules rules;
  private final AtomicReference<@Nullable RingVerticle> joinedRing = new AtomicReference<>();
  private final List<TimerListener> listeners = new ArrayList<>();
  private @Nullable TimerVerticle startedEngine;

  /** Starts the parts that need no other node. */
  Wiring(NodeSettings settings, Host host, Lifecycle lifecycle) {
    this.settings = settings;
    this.host = host;
    this.lifecycle = lifecycle;
    vertx = host.vertx() == null ? OwnVertx.start(lifecycle) : host.vertx();
    storage = lifecycle.keep("storage", Storages.open(settings.storage()));
    transports =
        lifecycle.start(
            "transports",
            Transports.start(vertx, settings.transports(), host.transports()),
            Transports::close);
    metrics = lifecycle.keep("metrics", new Metrics(vertx));
    metrics.watchStorage(storage);
    dashboard = lifecycle.keep("the dashboard", Dashboard.start(vertx, metrics::totals));
    gate = new Gate(vertx);
    var dealer = new IdDealer(settings.engine().partitions(), gate::overview);
    rules = new TimerRules(settings.rules(), host.clock(), dealer);
    listeners.add(metrics.listener());
    listeners.add(
        new FailureLog((delay, task) -> vertx.setTimer(delay.toMillis(), id -> task.run())));
    listeners.add(host.listener());
  }

  /** Starts the rest. */
  Parts start() {
    // Late answers from NATS and the channel land on this thread, so it outlasts them.
    lifecycle.onStop(
        "the timer thread",
        () -> startedEngine == null ? Future.succeededFuture() : startedEngine.close());
    HttpApi api = host.servesApi() ? listen() : null;
    Joined joined = join();
    RingVerticle ring = joined.ring();
    Timers timers = startEngine(joined, api);
    if (settings.storage().persistent()) {
      gate.starting("taking over Skyring's timers");
      lifecycle.await(
          SkyringImport.run(vertx, settings.storage().path(), settings.rules().retry(), timers));
    }
    metrics.watchTimers(gate::overview, ring.self().identity());
    gate.open(timers);
    if (joined.events() != null) {
      joined.events().ready(timers);
    }
    LOG.info(
        "Belfry {}, with its data in {}{}",
        api == null ? "has started" : "listens on " + api.url(),
        settings.storage().location(),
        settings.clustered()
            ? ", as " + ring.self().identity() + " in the cluster " + settings.clusterName()
            : "");
    return new Parts(
        vertx,
        gate,
        rules,
        transports,
        ring,
        joined.channel().forApplication(),
        new KeyRouter(joined.channel(), ring),
        joined.eventBus(),
        joined.sharedData(),
        api == null ? OptionalInt.empty() : OptionalInt.of(api.port()));
  }

  private HttpApi listen() {
    var monitoring =
        new ApiServices.Monitoring(
            metrics::serve, dashboard::serveActivity, dashboard::serveFile, metrics::refused);
    var services =
        new ApiServices(
            gate, rules, joinedRing::get, transports::check, transports::describe, monitoring);
    return lifecycle.start(
        "the API", HttpApi.start(vertx, settings.http(), services), HttpApi::close);
  }

  private Joined join() {
    Joining joining = new Joining(vertx, settings, lifecycle, gate::starting);
    Joined joined = settings.clustered() ? joining.cluster(transports, metrics) : joining.alone();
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
    gate.starting("opening its timers");
    var parts =
        new TimerVerticle.Parts(
            joined.ring().self().identity(),
            settings.engine(),
            storage,
            transports,
            new Listeners(listeners),
            host.clock());
    // Not cut short by a stop: the storage must not close under an engine that is still opening.
    TimerVerticle engine = Lifecycle.finish(TimerVerticle.start(vertx, parts, joined.link()));
    startedEngine = engine;
    lifecycle.onStop("the timers", () -> halt(engine));
    if (api != null) {
      lifecycle.onStop("the API", api::close);
    }
    Duration patience = settings.engine().stopTimeout().plusSeconds(5);
    lifecycle.onStop("the calls in flight", patience, () -> drain(engine, joined));
    return engine.timers();
  }

  private Future<Void> drain(TimerVerticle engine, Joined joined) {
    LOG.info("Belfry is stopping");
    if (settings.clustered()) {
      gate.stopping();
      if (joined.events() != null) {
        joined.events().stopping();
      }
      joined.ring().withdraw();
    } else {
      gate.shut();
    }
    return engine.drain();
  }

  private Future<Void> halt(TimerVerticle engine) {
    gate.shut();
    return engine.halt();
  }
}
