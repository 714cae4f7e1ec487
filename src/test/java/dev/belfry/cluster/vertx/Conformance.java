package dev.belfry.cluster.vertx;

import dev.belfry.Member;
import dev.belfry.cluster.channel.ManualMembership;
import dev.belfry.cluster.membership.Peer;
import dev.belfry.nats.Nats;
import dev.belfry.testing.NatsServer;
import io.vertx.core.Completable;
import io.vertx.core.Vertx;
import io.vertx.core.spi.cluster.ClusterManager;
import io.vertx.core.spi.cluster.NodeInfo;
import io.vertx.tests.eventbus.WrappedClusterManager;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.rules.ExternalResource;
import org.junit.rules.TestRule;

/**
 * Gives Vert.x's conformance tests cluster managers on a real NATS server, under a new cluster name
 * for each case. The nodes are introduced to each other directly, since joining through gossip
 * would add a second to each of some 300 cases; {@link NodeFailureTest} runs on real membership.
 */
public final class Conformance extends ExternalResource {
  private final List<ManualMembership> memberships = new ArrayList<>();
  private NatsServer server;
  private Vertx host;
  private Nats nats;
  private String clusterName;

  @Override
  protected void before() {
    server = NatsServer.start();
    host = Vertx.vertx();
  }

  @Override
  protected void after() {
    host.close().await();
    server.close();
  }

  /** The rule for each case; this object is the rule for the class. */
  TestRule eachCase() {
    return new ExternalResource() {
      @Override
      protected void before() {
        memberships.clear();
        clusterName = UUID.randomUUID().toString();
        nats = Nats.connect(host, server.settings(), clusterName, "test").await();
      }

      @Override
      protected void after() {
        nats.close().await();
      }
    };
  }

  ClusterManager manager() {
    String nodeId = UUID.randomUUID().toString();
    var manager = new NatsClusterManager(host, nats, clusterName, nodeId);
    return new WrappedClusterManager(manager) {
      private ManualMembership membership;

      @Override
      public void setNodeInfo(NodeInfo info, Completable<Void> promise) {
        String address = info.host() + ":" + info.port();
        membership =
            new ManualMembership(
                Peer.alive(nodeId, address, Map.of(NodeDirectory.NODE_ID_LABEL, nodeId)));
        manager.directory().follow(membership);
        change(() -> memberships.add(membership));
        super.setNodeInfo(info, promise);
      }

      @Override
      public void leave(Completable<Void> promise) {
        change(() -> memberships.remove(membership));
        super.leave(promise);
      }
    };
  }

  private synchronized void change(Runnable change) {
    change.run();
    List<Member> all = memberships.stream().map(ManualMembership::self).toList();
    memberships.forEach(membership -> membership.believe(all));
  }
}
