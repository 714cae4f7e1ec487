package dev.belfry.http;

import com.google.common.io.Resources;
import dev.belfry.Member;
import dev.belfry.Ring;
import dev.belfry.timer.Timers;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Locale;
import java.util.TreeMap;

/** The routes about this node and its cluster. */
final class NodeRoutes {
  private final ApiServices services;
  private final Timers timers;

  NodeRoutes(ApiServices services) {
    this.services = services;
    timers = services.timers();
  }

  void ready(Exchange exchange) {
    String reason = timers.overview().notReady();
    if (reason != null) {
      throw new Refusal(503, reason);
    }
    exchange.send(200);
  }

  void cluster(Exchange exchange) {
    Ring ring = ring();
    exchange.sendJson(
        200,
        JsonObject.of(
                "self", ring.self().identity(),
                "members", ring.members().stream().map(NodeRoutes::member).toList(),
                "checksums", new TreeMap<>(ring.checksums()),
                "partitions",
                    timers.overview().partitions().stream().map(NodeRoutes::partition).toList())
            .toBuffer());
  }

  void lookup(Exchange exchange) {
    Query query = new Query(exchange, "key", "n");
    String key = query.get("key");
    if (key == null) {
      throw new IllegalArgumentException("key is required: GET /cluster/lookup?key=<key>");
    }
    List<Member> members = ring().lookupN(key, query.count("n", 1, Integer.MAX_VALUE));
    exchange.sendJson(
        200, JsonObject.of("members", members.stream().map(Member::identity).toList()).toBuffer());
  }

  void rebalance(Exchange exchange) {
    timers.rebalance();
    exchange.send(202);
  }

  void recover(Exchange exchange) {
    timers.recover();
    exchange.send(202);
  }

  void transports(Exchange exchange) {
    exchange.sendJson(200, services.transports().get().toBuffer());
  }

  void openApi(Exchange exchange) {
    exchange.await(
        exchange.offload(
            () -> Resources.toByteArray(Resources.getResource(NodeRoutes.class, "openapi.yaml"))),
        yaml -> exchange.send(200, "application/yaml", Buffer.buffer(yaml)));
  }

  private Ring ring() {
    Ring ring = services.ring().get();
    if (ring == null) {
      throw new Refusal(503, "this node has not joined its cluster yet");
    }
    return ring;
  }

  private static JsonObject member(Member member) {
    return new JsonObject()
        .put("identity", member.identity())
        .put("address", member.address())
        .put("status", member.status().name().toLowerCase(Locale.ROOT));
  }

  private static JsonObject partition(Timers.PartitionView partition) {
    return new JsonObject()
        .put("id", partition.id())
        .put("owner", partition.owner())
        .put("standby", partition.standby())
        .put("pending", partition.pending())
        .put("dead", partition.dead())
        .put("overdue", partition.overdueMillis())
        .put("lag", partition.standbyLag())
        .put("problem", partition.problem());
  }
}
