package dev.belfry.http.dashboard;

import dev.belfry.Call;
import dev.belfry.Channel;
import dev.belfry.Member;
import dev.belfry.Ring;
import dev.belfry.metrics.Totals;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonArray;
import java.time.Duration;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/** The exchange of histories between members. */
final class PeerHistories {
  /**
   * Bump the version with any change to the steps or buckets: older members then show as silent.
   */
  private static final String ENDPOINT = "belfry.activity.v1";

  /** Shorter than the page's refresh, so that a frozen member does not freeze the page. */
  private static final Duration CALL_TIMEOUT = Duration.ofSeconds(1);

  private final Ring ring;
  private final Channel channel;

  private PeerHistories(Ring ring, Channel channel) {
    this.ring = ring;
    this.channel = channel;
  }

  /** Starts to answer other members with this history. */
  static PeerHistories join(Ring ring, Channel channel, ActivityHistory history) {
    channel.register(
        ENDPOINT, request -> Future.succeededFuture(StepsJson.write(history.steps()).toBuffer()));
    return new PeerHistories(ring, channel);
  }

  /** Asks every other member for its steps, and gives the answers by identity. */
  Map<String, Future<SortedMap<Long, Totals>>> ask() {
    Call call = Call.to(ENDPOINT, Buffer.buffer()).withTimeout(CALL_TIMEOUT);
    Map<String, Future<SortedMap<Long, Totals>>> answers = new TreeMap<>();
    for (Member member : ring.members()) {
      String identity = member.identity();
      if (!identity.equals(ring.self().identity())) {
        answers.put(
            identity, channel.call(identity, call).map(JsonArray::new).map(StepsJson::read));
      }
    }
    return answers;
  }
}
