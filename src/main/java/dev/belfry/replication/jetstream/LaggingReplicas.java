package dev.belfry.replication.jetstream;

import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Reports the streams of which a NATS server has long had no current replica. They still commit, so
 * nothing else shows that the loss of one more server would stop them. Thread-safe.
 */
final class LaggingReplicas {
  /** A stream that has not been described for this long is no longer this node's to report. */
  static final long FORGET_MILLIS = 10_000;

  /** A busy follower is often an entry behind, and a restarted server needs time to catch up. */
  private static final long PATIENCE_MILLIS = 30_000;

  private final Problems problems;
  private final Map<String, Lag> byStream = new TreeMap<>();

  private record Lag(String server, long sinceMonotonic, long seenMonotonic) {}

  LaggingReplicas(Problems problems) {
    this.problems = problems;
  }

  /** Takes a leader's answer to {@code STREAM.INFO}, and returns whether a replica lags. */
  synchronized boolean observe(JsonObject info, long monotonicMillis) {
    String server = laggingServer(info);
    byStream.compute(
        info.getJsonObject("config").getString("name"),
        (stream, before) ->
            server == null
                ? null
                : new Lag(
                    server,
                    before == null ? monotonicMillis : before.sinceMonotonic(),
                    monotonicMillis));
    report(monotonicMillis);
    return server != null;
  }

  /** Brings the problem up to date. */
  synchronized void report(long monotonicMillis) {
    byStream.values().removeIf(lag -> monotonicMillis - lag.seenMonotonic() >= FORGET_MILLIS);
    List<Map.Entry<String, Lag>> lasting =
        byStream.entrySet().stream()
            .filter(each -> monotonicMillis - each.getValue().sinceMonotonic() >= PATIENCE_MILLIS)
            .toList();
    problems.set(Problem.STREAM_DEGRADED, lasting.isEmpty() ? null : message(lasting));
  }

  private static String message(List<Map.Entry<String, Lag>> lags) {
    String streams =
        lags.get(0).getKey() + (lags.size() == 1 ? "" : " and " + (lags.size() - 1) + " more");
    return "NATS has no current replica of %s on %s, so stop no other NATS server"
        .formatted(
            streams,
            String.join(
                " or ", lags.stream().map(each -> each.getValue().server()).distinct().toList()));
  }

  private static @Nullable String laggingServer(JsonObject info) {
    if (info.getValue("cluster") instanceof JsonObject group
        && group.getValue("replicas") instanceof JsonArray replicas) {
      for (int i = 0; i < replicas.size(); i++) {
        JsonObject replica = replicas.getJsonObject(i);
        if (!replica.getBoolean("current", false) || replica.getBoolean("offline", false)) {
          return replica.getString("name");
        }
      }
    }
    return null;
  }
}
