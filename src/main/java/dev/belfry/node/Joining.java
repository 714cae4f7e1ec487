package dev.belfry.node;

import dev.belfry.channel.Switchboard;
import dev.belfry.cluster.Cluster;
import dev.belfry.config.StartException;
import dev.belfry.engine.ClusterLink;
import dev.belfry.log.JetStreamLogs;
import dev.belfry.membership.Membership;
import dev.belfry.membership.MembershipSettings;
import dev.belfry.membership.MembershipVerticle;
import dev.belfry.metrics.Metrics;
import dev.belfry.nats.Nats;
import dev.belfry.ring.RingVerticle;
import dev.belfry.skyring.SkyringEvents;
import dev.belfry.transport.Transports;
import io.vertx.core.Vertx;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.shareddata.SharedData;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Starts the parts that give a node its place among its peers, of which a lone node has none. */
final class Joining {
  private static final int MIN_NATS_PAYLOAD_BYTES = 1 << 20;

  private final Vertx vertx;
  private final NodeSettings settings;
  private final Lifecycle lifecycle;
  private final Consumer<String> progress;

  /**
   * A node's place.
   *
   * @param link null on a lone node
   * @param events null on a lone node, or if they are turned off
   */
  record Joined(
      RingVerticle ring,
      Switchboard channel,
      EventBus eventBus,
      SharedData sharedData,
      ClusterLink.@Nullable Parts link,
      @Nullable SkyringEvents events) {}

  /** {@code progress} hears what the start is waiting for. */
  Joining(Vertx vertx, NodeSettings settings, Lifecycle lifecycle, Consumer<String> progress) {
    this.vertx = vertx;
    this.settings = settings;
    this.lifecycle = lifecycle;
    this.progress = progress;
  }

  Joined alone() {
    RingVerticle ring = startRing(Membership.alone(settings.membership()));
    var channel = new Switchboard(vertx, ring.self().identity());
    return new Joined(ring, channel, vertx.eventBus(), vertx.sharedData(), null, null);
  }

  Joined cluster(Transports transports, Metrics metrics) {
    String name = settings.clusterName();
    progress.accept("connecting to NATS");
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
            Cluster.start(vertx, nats, name, given.host(), given.port()),
            Cluster::close);
    MembershipSettings self = given.withPort(cluster.port());
    progress.accept("waiting for JetStream");
    JetStreamLogs logs =
        lifecycle.await(JetStreamLogs.start(vertx, nats, name, settings.engine().partitions()));
    SkyringEvents events = settings.events() ? startEvents(self.identity()) : null;

    progress.accept("waiting to meet a member or seed");
    Membership membership =
        lifecycle.start(
            "membership",
            MembershipVerticle.start(vertx, self, settings.nats(), cluster.labels()),
            Membership::close);
    membership.displaced().onSuccess(lifecycle::abort);
    cluster.follow(membership);
    RingVerticle ring = startRing(membership);
    metrics.watchDropped("membership", membership::droppedMessages);
    metrics.watchDropped("channel", cluster::dropped);
    var link = new ClusterLink.Parts(name, nats, cluster.channel(), ring, logs::stream);
    return new Joined(
        ring, cluster.channel(), cluster.eventBus(), cluster.sharedData(), link, events);
  }

  private Nats connect(String purpose) {
    return lifecycle.start(
        "the NATS connection for " + purpose,
        Nats.connect(vertx, settings.nats(), settings.clusterName(), purpose),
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

  private SkyringEvents startEvents(String identity) {
    SkyringEvents events = SkyringEvents.start(vertx, connect("events"), identity);
    lifecycle.onStop("Skyring's events", events::close);
    return events;
  }

  private RingVerticle startRing(Membership membership) {
    return lifecycle.start(
        "the ring",
        RingVerticle.start(vertx, membership, settings.engine().partitions()),
        RingVerticle::close);
  }
}
