package dev.belfry.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.Resources;
import dev.belfry.Member;
import dev.belfry.Ring;
import dev.belfry.problem.Problems;
import dev.belfry.timer.command.Timers;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Locale;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The routes about this node and its cluster. */
final class NodeRoutes {
  private final ApiServices services;
  private final PathPrefix prefix;
  private final Timers timers;

  NodeRoutes(ApiServices services, PathPrefix prefix) {
    this.prefix = prefix;
    this.services = services;
    timers = services.timers();
  }

  void ready(Exchange exchange) {
    probe(exchange, timers.overview().notReady());
  }

  void settled(Exchange exchange) {
    Timers.Overview overview = timers.overview();
    probe(exchange, overview.notReady() != null ? overview.notReady() : overview.unsettled());
  }

  void cluster(Exchange exchange) {
    Ring ring = ring();
    Timers.Overview overview = timers.overview();
    Timers.FormatView format = overview.format();
    exchange.sendJson(
        200,
        new JsonObject()
            .put("self", ring.self().identity())
            .put("members", ring.members().stream().map(each -> member(each, overview)).toList())
            .put("checksums", new TreeMap<>(ring.checksums()))
            .put("partitions", overview.partitions().stream().map(NodeRoutes::partition).toList())
            .put("problems", overview.problems().stream().map(NodeRoutes::problem).toList())
            .put("format", format.current() == 0 ? null : format.current())
            .put("newestFormat", format.newest())
            .put(
                "blockers",
                format.blockers().stream()
                    .map(each -> JsonObject.of("member", each.member(), "reason", each.reason()))
                    .toList())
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

  void upgrade(Exchange exchange) {
    timers.upgrade();
    exchange.send(202);
  }

  void transports(Exchange exchange) {
    exchange.sendJson(200, services.transports().get().toBuffer());
  }

  void openApi(Exchange exchange) {
    exchange.await(
        exchange.offload(
            () ->
                prefix.asServerOf(
                    Resources.toString(
                        Resources.getResource(NodeRoutes.class, "openapi.yaml"), UTF_8))),
        yaml -> exchange.send(200, "application/yaml", Buffer.buffer(yaml)));
  }

  private static void probe(Exchange exchange, @Nullable String objection) {
    if (objection != null) {
      throw new HttpErrorException(503, objection);
    }
    exchange.send(200);
  }

  private Ring ring() {
    Ring ring = services.ring().get();
    if (ring == null) {
      throw new HttpErrorException(503, "this node has not joined its cluster yet");
    }
    return ring;
  }

  private static JsonObject member(Member member, Timers.Overview overview) {
    return new JsonObject()
        .put("identity", member.identity())
        .put("address", member.address())
        .put("status", member.status().name().toLowerCase(Locale.ROOT))
        .put("version", overview.format().versions().get(member.identity()))
        .put("skew", overview.clockSkews().get(member.identity()));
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
        .put("sideStream", partition.sideStream())
        .put("problem", partition.problem());
  }

  private static JsonObject problem(Problems.Active problem) {
    return JsonObject.of("kind", problem.kind().label(), "message", problem.message());
  }
}
