package dev.belfry.node;

import dev.belfry.channel.KeyRouter;
import dev.belfry.channel.Switchboard;
import dev.belfry.cluster.Cluster;
import dev.belfry.config.StartException;
import dev.belfry.dashboard.Dashboard;
import dev.belfry.engine.ClusterLink;
import dev.belfry.engine.TimerVerticle;
import dev.belfry.http.ApiServices;
import dev.belfry.http.HttpApi;
import dev.belfry.log.JetStreamLogs;
import dev.belfry.logging.FailureLog;
import dev.belfry.membership.Membership;
import dev.belfry.membership.MembershipSettings;
import dev.belfry.membership.MembershipVerticle;
import dev.belfry.metrics.Metrics;
import dev.belfry.nats.Nats;
import dev.belfry.request.TimerRules;
import dev.belfry.ring.RingVerticle;
import dev.belfry.skyring.SkyringEvents;
import dev.belfry.skyring.SkyringImport;
import dev.belfry.spi.Storage;
import dev.belfry.storage.Storages;
import dev.belfry.timer.IdDealer;
import dev.belfry.timer.Ids;
import dev.belfry.timer.TimerListener;
import dev.belfry.timer.Timers;
import dev.belfry.transport.Transports;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.file.FileSystemOptions;
import io.vertx.core.shareddata.SharedData;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.TimeUnit;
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

  /** Enough that no two verticles share a loop. A loop gets its thread only when first used. */
  private static final int MIN_EVENT_LOOPS = 12;

  private static final int MIN_NATS_PAYLOAD_BYTES = 1 << 20;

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
  private @Nullable SkyringEvents events;
  private @Nullable TimerVerticle startedEngine;

  /** A node's place among its peers, of which a lone node has none. */
  private record Joined(
      RingVerticle ring,
      Switchboard channel,
      EventBus eventBus,
      SharedData sharedData,
      ClusterLink.@Nullable Parts link) {}

  /** Starts the parts that need no other node. */
  Wiring(NodeSettings settings, Host host, Lifecycle lifecycle) {
    this.settings = settings;
    this.host = host;
    this.lifecycle = lifecycle;
    vertx = host.vertx() == null ? ownVertx(lifecycle) : host.vertx();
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
    rules =
        new TimerRules(
            settings.rules(), host.clock(), settings.clustered() ? dealer : Ids::timerId);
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
    Joined joined = settings.clustered() ? joinCluster() : standAlone();
    RingVerticle ring = joined.ring();
    Timers timers = startEngine(joined, api);
    if (settings.storage().persistent()) {
      gate.starting("taking over Skyring's timers");
      lifecycle.await(
          SkyringImport.run(vertx, settings.storage().path(), settings.rules().retry(), timers));
    }
    metrics.watchTimers(gate::overview, ring.self().identity());
    gate.open(timers);
    if (events != null) {
      events.ready(timers);
    }
    LOG.info(
        "Belfry {}, with its data in {}{}",
        api == null ? "has started" : "listens on " + api.url(),
        settings.storage().location(),
        settings.clustered()
            ? ", as " + ring.self().identity() + " in the cluster " + clusterName()
            : "");
    return new Parts(
        vertx,
        gate,
        rules,
        transports,
        ring,
        joined.channel(),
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

  private Joined standAlone() {
    RingVerticle ring = startRing(Membership.alone(settings.membership()));
    return new Joined(
        ring,
        new Switchboard(vertx, ring.self().identity()),
        vertx.eventBus(),
        vertx.sharedData(),
        null);
  }

  private Joined joinCluster() {
    gate.starting("connecting to NATS");
    Nats nats = connect("data");
    requireFit(nats);
    lifecycle.await(transports.useNats(connect("transport")));
    // Once more, so that they stop before that connection closes.
    lifecycle.onStop("transports", transports::close);
    MembershipSettings given = settings.membership();
    // The channel listens for as long as this node is a member: a closed port is taken for a death.
    Cluster cluster =
        lifecycle.start(
            "the channel",
            Cluster.start(vertx, nats, clusterName(), given.host(), given.port()),
            Cluster::close);
    MembershipSettings self = given.withPort(cluster.port());
    gate.starting("waiting for JetStream");
    JetStreamLogs logs =
        lifecycle.await(
            JetStreamLogs.start(vertx, nats, clusterName(), settings.engine().partitions()));
    if (settings.events()) {
      events = SkyringEvents.start(vertx, connect("events"), self.identity());
      lifecycle.onStop("Skyring's events", events::close);
      listeners.add(events);
    }

    gate.starting("waiting to meet a member or seed");
    Membership membership =
        lifecycle.start(
            "membership",
            MembershipVerticle.start(vertx, self, settings.nats(), cluster.labels()),
            Membership::close);
    membership.displaced().onSuccess(lifecycle::abort);
    cluster.follow(membership);
    RingVerticle ring = startRing(membership);
    dashboard.joinCluster(ring, cluster.channel());
    metrics.watchDropped("membership", membership::droppedMessages);
    metrics.watchDropped("channel", cluster::dropped);
    return new Joined(
        ring,
        cluster.channel(),
        cluster.eventBus(),
        cluster.sharedData(),
        new ClusterLink.Parts(clusterName(), nats, cluster.channel(), ring, logs::stream));
  }

  private Nats connect(String purpose) {
    return lifecycle.start(
        "the NATS connection for " + purpose,
        Nats.connect(vertx, settings.nats(), clusterName(), purpose),
        Nats::close);
  }

  private void requireFit(Nats nats) {
    if (nats.maxPayload() < MIN_NATS_PAYLOAD_BYTES) {
      throw new StartException(
          "NATS takes messages of only %d bytes, too few for the log; set its max_payload to 1MB or more"
              .formatted(nats.maxPayload()));
    }
    lifecycle.await(nats.jetStream().require());
  }

  private RingVerticle startRing(Membership membership) {
    RingVerticle ring =
        lifecycle.start(
            "the ring",
            RingVerticle.start(vertx, membership, settings.engine().partitions()),
            RingVerticle::close);
    AtomicLong changes = new AtomicLong();
    ring.onChange(changed -> changes.incrementAndGet());
    metrics.watchRing(() -> ring.members().size(), changes::get);
    joinedRing.set(ring);
    return ring;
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
    lifecycle.onStop("the calls in flight", patience, () -> drain(engine, joined.ring()));
    return engine.timers();
  }

  private Future<Void> drain(TimerVerticle engine, RingVerticle ring) {
    LOG.info("Belfry is stopping");
    if (settings.clustered()) {
      gate.stopping();
      if (events != null) {
        events.stopping();
      }
      ring.withdraw();
    } else {
      gate.shut();
    }
    return engine.drain();
  }

  private Future<Void> halt(TimerVerticle engine) {
    gate.shut();
    return engine.halt();
  }

  private String clusterName() {
    return settings.membership().clusterName();
  }

  private static Vertx ownVertx(Lifecycle lifecycle) {
    Vertx vertx =
        Vertx.vertx(
            new VertxOptions()
                .setPreferNativeTransport(true)
                .setEventLoopPoolSize(
                    Math.max(MIN_EVENT_LOOPS, Runtime.getRuntime().availableProcessors()))
                // Loading classes on a starved machine is no reason for a stack trace.
                .setMaxEventLoopExecuteTime(TimeUnit.SECONDS.toNanos(10))
                // Its cache is a temporary folder, which every kill -9 would leave behind.
                .setFileSystemOptions(new FileSystemOptions().setClassPathResolvingEnabled(false)));
    LOG.debug("Native transport: {}", vertx.isNativeTransportEnabled());
    lifecycle.onStop("Vert.x", vertx::close);
    return vertx;
  }
}
