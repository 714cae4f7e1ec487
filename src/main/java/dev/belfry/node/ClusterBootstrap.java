package dev.belfry.node;

import dev.belfry.cluster.channel.CallDispatcher;
import dev.belfry.cluster.membership.Keepalives;
import dev.belfry.cluster.membership.Membership;
import dev.belfry.cluster.membership.MembershipSettings;
import dev.belfry.cluster.membership.MembershipVerticle;
import dev.belfry.cluster.ring.RingVerticle;
import dev.belfry.cluster.vertx.ClusteredVertx;
import dev.belfry.config.StartException;
import dev.belfry.engine.runtime.NatsClusterGateway;
import dev.belfry.metrics.Metrics;
import dev.belfry.nats.Nats;
import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import dev.belfry.replication.jetstream.JetStreamLogs;
import dev.belfry.skyring.SkyringEvents;
import dev.belfry.transport.Transports;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.shareddata.SharedData;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Starts the parts that make a node a member of a cluster. A lone node gets local stand-ins. */
final class ClusterBootstrap {
  private static final int MIN_NATS_PAYLOAD_BYTES = 1 << 20;

  private final Vertx vertx;
  private final NodeSettings settings;
  private final StartStopSequence sequence;
  private final Consumer<String> progress;

  /**
   * What the rest of the node uses of the cluster.
   *
   * @param link null on a lone node
   * @param events null on a lone node, or if they are turned off
   */
  record Joined(
      RingVerticle ring,
      CallDispatcher channel,
      EventBus eventBus,
      SharedData sharedData,
      NatsClusterGateway.@Nullable ClusterServices link,
      @Nullable SkyringEvents events) {}

  /** {@code progress} is told what the start is waiting for. */
  ClusterBootstrap(
      Vertx vertx, NodeSettings settings, StartStopSequence sequence, Consumer<String> progress) {
    this.vertx = vertx;
    this.settings = settings;
    this.sequence = sequence;
    this.progress = progress;
  }

  Joined alone() {
    RingVerticle ring = startRing(Membership.alone(settings.membership()));
    var channel = new CallDispatcher(vertx, ring.self().identity());
    return new Joined(ring, channel, vertx.eventBus(), vertx.sharedData(), null, null);
  }

  Joined cluster(Transports transports, Metrics metrics, Problems problems) {
    String name = settings.clusterName();
    progress.accept("connecting to NATS");
    Nats nats = Nats.prepare(vertx, settings.nats(), name, "data");
    sequence.onStop("the NATS connection for data", nats::close);
    sequence.await(nats.start());
    nats.onJetStreamProblem(message -> problems.set(Problem.JETSTREAM_UNREACHABLE, message));
    requireFit(nats);
    sequence.await(transports.useNats(keep("transport", nats.connectCompanion("transport"))));
    // The transports get a second stop step, so that they stop before this connection closes.
    sequence.onStop("transports", transports::close);
    MembershipSettings given = settings.membership();
    // The channel listens for as long as this node is a member: a closed port is taken for a death.
    ClusteredVertx cluster =
        sequence.start(
            "the channel",
            ClusteredVertx.start(vertx, nats, name, given.host(), given.port()),
            ClusteredVertx::close);
    MembershipSettings self = given.withPort(cluster.port());
    progress.accept("waiting for JetStream");
    JetStreamLogs logs =
        sequence.await(
            JetStreamLogs.start(vertx, nats, name, settings.engine().partitions(), problems));
    SkyringEvents events = settings.events() ? startEvents(nats, self.identity()) : null;

    progress.accept("waiting to meet a member or seed");
    Membership membership =
        sequence.start(
            "membership",
            MembershipVerticle.start(
                vertx, self, () -> nats.connectCompanion("membership"), cluster.labels()),
            Membership::close);
    membership.displaced().onSuccess(sequence::abort);
    cluster.follow(membership);
    RingVerticle ring = startRing(membership);
    metrics.watchDropped("membership", membership::droppedMessages);
    metrics.watchDropped("channel", cluster::dropped);
    var keepalives = new Keepalives(nats, self.identity(), settings.engine().failoverTimeout());
    sequence.onStop("keepalives", keepalives::close);
    var link =
        new NatsClusterGateway.ClusterServices(
            name, nats, cluster.channel(), ring, keepalives, logs);
    return new Joined(
        ring, cluster.channel(), cluster.eventBus(), cluster.sharedData(), link, events);
  }

  private Nats keep(String purpose, Future<Nats> connecting) {
    return sequence.start("the NATS connection for " + purpose, connecting, Nats::close);
  }

  private void requireFit(Nats nats) {
    if (nats.maxPayload() < MIN_NATS_PAYLOAD_BYTES) {
      throw new StartException(
          "NATS takes messages of only %d bytes, too few for the log; set its max_payload to 1MB or more"
              .formatted(nats.maxPayload()));
    }
    sequence.await(nats.jetStream().require());
  }

  private SkyringEvents startEvents(Nats nats, String identity) {
    SkyringEvents events =
        SkyringEvents.start(
            vertx,
            keep("events", nats.connectCompanion("events")),
            identity,
            settings.capacity().eventBytes());
    sequence.onStop("Skyring's events", events::close);
    return events;
  }

  private RingVerticle startRing(Membership membership) {
    return sequence.start(
        "the ring",
        RingVerticle.start(vertx, membership, settings.engine().partitions()),
        RingVerticle::close);
  }
}
