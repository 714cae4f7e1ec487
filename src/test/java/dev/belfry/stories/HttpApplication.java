package dev.belfry.stories;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.TimerRequest;
import dev.belfry.spi.Callback;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

record HttpApplication(int port) implements Application {
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  @Override
  public CompletableFuture<Boolean> upsert(String id, TimerRequest request) {
    return send("PUT", "/timer/" + id + "?upsert=true", json(request).encode(), 200, 201)
        .thenApply(answer -> answer.statusCode() == 201);
  }

  @Override
  public List<Boolean> declare(Map<String, TimerRequest> schedules) {
    var items = new JsonArray();
    schedules.forEach((id, request) -> items.add(json(request).put("id", id)));
    String answer = send("POST", "/timers?upsert=true", items.encode(), 200).join().body();
    List<Integer> statuses =
        new JsonObject(answer)
            .getJsonArray("results").stream()
                .map(result -> ((JsonObject) result).getInteger("status"))
                .toList();
    assertThat(statuses).as(answer).isSubsetOf(200, 201);
    return statuses.stream().map(status -> status == 201).toList();
  }

  @Override
  public void patchData(String id, String text) {
    send("PATCH", "/timer/" + id, JsonObject.of("data", text).encode(), 200).join();
  }

  @Override
  public void setPaused(String id, boolean paused) {
    send("POST", "/timer/" + id + (paused ? "/pause" : "/resume"), "", 202).join();
  }

  @Override
  public void cancel(String id) {
    send("DELETE", "/timer/" + id, "", 202).join();
  }

  @Override
  public View get(String id) {
    var timer = new JsonObject(send("GET", "/timer/" + id, "", 200).join().body());
    return new View(
        timer.getString("state"),
        timer.getBoolean("paused", false),
        timer.getInstant("due"),
        timer.getInteger("attempts"),
        timer.getString("lastError"));
  }

  private CompletableFuture<HttpResponse<String>> send(
      String method, String path, String body, Integer... expected) {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path))
            .header("prefer", "handling=strict")
            .method(method, HttpRequest.BodyPublishers.ofString(body))
            .build();
    return HTTP.sendAsync(request, HttpResponse.BodyHandlers.ofString())
        .thenApply(
            answer -> {
              assertThat(answer.statusCode()).as(answer.body()).isIn(List.of(expected));
              return answer;
            });
  }

  private static JsonObject json(TimerRequest request) {
    var json =
        JsonObject.of("callback", json(request.callback()), "data", request.data().asString());
    Map.of(
            "timeout",
            request.timeout(),
            "at",
            request.time(),
            "cron",
            request.cron(),
            "every",
            request.interval(),
            "start",
            request.start(),
            "until",
            request.until(),
            "count",
            request.count().stream().boxed().findFirst(),
            "jitter",
            request.jitter(),
            "expires",
            request.expires())
        .forEach((name, value) -> value.ifPresent(given -> json.put(name, given.toString())));
    request
        .retry()
        .ifPresent(
            retry ->
                json.put(
                    "retry",
                    JsonObject.of(
                        "attempts", retry.attempts(), "initial", retry.initial().toMillis())));
    request.onFailure().ifPresent(callback -> json.put("onFailure", json(callback)));
    return json;
  }

  private static JsonObject json(Callback callback) {
    return JsonObject.of(
        "transport",
        callback.transport(),
        "method",
        callback.method(),
        "uri",
        callback.uri(),
        "timeout",
        callback.timeout().map(Duration::toString).orElse(null));
  }
}
