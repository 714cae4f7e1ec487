package dev.belfry.cluster.membership;

import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.List;
import java.util.Map;

/** The membership of a node that stands alone. */
final class LoneMembership extends PublishedMembership {
  LoneMembership(MembershipSettings settings) {
    super(Peer.alive(settings.identity(), settings.address(), settings.labels(Map.of())));
  }

  @Override
  void relabel(Map<String, String> labels) {
    Peer self = Peer.alive(self().identity(), self().address(), labels);
    publish(self, List.of(self));
  }

  @Override
  public boolean connected() {
    return true;
  }

  @Override
  public long droppedMessages() {
    return 0;
  }

  @Override
  public Future<String> displaced() {
    return Promise.<String>promise().future();
  }

  @Override
  public Future<Void> close() {
    return Future.succeededFuture();
  }
}
