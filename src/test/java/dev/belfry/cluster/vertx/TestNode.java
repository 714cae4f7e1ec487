package dev.belfry.cluster.vertx;

import dev.belfry.cluster.channel.CallDispatcher;
import dev.belfry.cluster.membership.Membership;
import dev.belfry.cluster.membership.MembershipSettings;
import dev.belfry.cluster.membership.MembershipVerticle;
import dev.belfry.config.Settings;
import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsSettings;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.Map;

/** The real channel and membership, wired as a node wires them, with an "echo" endpoint. */
record TestNode(Nats nats, ClusteredVertx cluster, Membership membership) implements AutoCloseable {
  static TestNode start(
      Vertx vertx, NatsSettings natsSettings, String clusterName, String identity, int port) {
    Nats nats = Nats.connect(vertx, natsSettings, clusterName, "test").await();
    ClusteredVertx cluster =
        ClusteredVertx.start(vertx, nats, clusterName, "127.0.0.1", port).await();
    Membership membership =
        MembershipVerticle.start(
                vertx,
                settings(clusterName, identity, cluster.port()),
                () -> Nats.connect(vertx, natsSettings, clusterName, "membership"),
                cluster.labels())
            .await();
    cluster.follow(membership);
    cluster.channel().register("echo", request -> Future.succeededFuture(request.body()));
    return new TestNode(nats, cluster, membership);
  }

  static MembershipSettings settings(String clusterName, String identity, int port) {
    return MembershipSettings.from(
        Settings.of(
            Map.of("cluster:name", clusterName, "identity", identity, "channel:port", port)));
  }

  /** Runs a node in a process that a test can kill or freeze, until its parent ends. */
  public static void main(String[] args) throws Exception {
    NatsSettings nats = NatsSettings.from(Settings.of(Map.of("nats:hosts", args[0])));
    TestNode node = start(Vertx.vertx(), nats, args[1], args[2], Integer.parseInt(args[3]));
    node.cluster.eventBus().consumer("news", message -> message.reply("read")).completion().await();
    node.channel()
        .register("lock", request -> node.cluster.sharedData().getLock("lock").mapEmpty());
    node.channel().register("hang", request -> Future.future(never -> {}));
    node.channel().register("started", request -> Future.succeededFuture());
    System.in.readAllBytes();
    System.exit(0);
  }

  CallDispatcher channel() {
    return cluster.channel();
  }

  @Override
  public void close() {
    membership.close().eventually(cluster::close).eventually(nats::close).await();
  }
}
