package dev.belfry.storage.remote;

import dev.belfry.testing.BelfryProcess;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.net.http.HttpResponse;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

/** Creates and lists many timers through a node's API. */
public final class TimerCalls {
  private TimerCalls() {}

  public static Set<String> pendingIds(BelfryProcess node) {
    Set<String> ids = new HashSet<>();
    for (String cursor = ""; cursor != null; ) {
      String path =
          "/timers?state=pending&limit=1000" + (cursor.isEmpty() ? "" : "&cursor=" + cursor);
      var page = new JsonObject(node.get(path).body());
      page.getJsonArray("timers").forEach(timer -> ids.add(((JsonObject) timer).getString("id")));
      cursor = page.getString("cursor");
    }
    return ids;
  }

  public static long pending(BelfryProcess node) {
    return new JsonObject(node.get("/cluster").body())
        .getJsonArray("partitions").stream()
            .mapToLong(partition -> ((JsonObject) partition).getLong("pending"))
            .sum();
  }

  public static boolean createBulk(
      BelfryProcess node, List<String> ids, long timeoutMillis, String uri, int dataBytes) {
    var timers = new JsonArray();
    for (String id : ids) {
      timers.add(timer(timeoutMillis, uri, dataBytes).put("id", id));
    }
    HttpResponse<String> answer = node.send("POST", "/timers", timers.encode());
    return answer.statusCode() == 200
        && new JsonObject(answer.body())
            .getJsonArray("results").stream()
                .allMatch(each -> ((JsonObject) each).getInteger("status") == 201);
  }

  public static JsonObject timer(long timeoutMillis, String uri, int dataBytes) {
    JsonObject callback = JsonObject.of("transport", "http", "method", "post", "uri", uri);
    return JsonObject.of(
        "timeout", timeoutMillis, "callback", callback, "data", "x".repeat(dataBytes));
  }

  public static List<String> ids(String prefix, int count) {
    return IntStream.range(0, count).mapToObj(i -> prefix + "-" + i).toList();
  }

  public static CompletableFuture<Void> inBackground(Runnable work) {
    return CompletableFuture.runAsync(work, task -> new Thread(task, "load").start());
  }
}
