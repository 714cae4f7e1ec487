package dev.belfry.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Receiver;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * What {@link Load} leaves out: tagged timers, cron series and dead timers with a history, enough
 * of each that every node owns some.
 */
final class BackgroundTimers implements AutoCloseable {
  private static final int EACH = 24;

  private final Receiver receiver =
      Receiver.start()
          .answer(
              (call, response) ->
                  response.setStatusCode(call.timerId().contains("dead") ? 410 : 200).end());
  private final String prefix = "agenda" + receiver.port() + "-";
  private final List<JsonObject> waiting;
  private final List<JsonObject> dead;

  /** Fills the agenda through this node, and notes how it looks. */
  BackgroundTimers(BelfryProcess node) {
    for (int i = 0; i < EACH; i++) {
      create(node, "waiting", i, "timeout", 3_600_000 - i);
      create(node, "dead", i, "timeout", 1);
      create(node, "cron", i, "cron", "* * * * * *");
    }
    Eventually.holds(() -> "timers have died", () -> list(node, "dead", "dead").size() == EACH);
    waiting = list(node, "waiting", "pending");
    dead = list(node, "dead", "dead");
    assertThat(waiting).hasSize(EACH);
    assertThat(dead).allSatisfy(timer -> assertThat(timer.getJsonArray("history")).hasSize(1));
  }

  /** Checks that this node shows the same, that every series goes on, and cancels it all by tag. */
  void assertIntact(BelfryProcess node) {
    assertThat(list(node, "waiting", "pending")).isEqualTo(waiting);
    assertThat(list(node, "dead", "dead")).isEqualTo(dead);

    long nowMillis = System.currentTimeMillis();
    Eventually.holds(
        () -> "every series has fired again",
        () ->
            IntStream.range(0, EACH)
                .allMatch(
                    i ->
                        receiver.calls(prefix + "cron" + i).stream()
                            .anyMatch(call -> call.dueMillis() > nowMillis)));
    assertThat(receiver.calls()).allMatch(call -> call.arrivedMillis() >= call.dueMillis());

    for (String kind : List.of("waiting", "dead", "cron")) {
      String answer = node.send("DELETE", "/timers?tag=" + prefix + kind, "").body();
      assertThat(new JsonObject(answer).getInteger("cancelled")).as(answer).isEqualTo(EACH);
    }
  }

  @Override
  public void close() {
    receiver.close();
  }

  private void create(BelfryProcess node, String kind, int number, String field, Object when) {
    JsonObject callback =
        JsonObject.of("transport", "http", "method", "post", "uri", receiver.uri("/"));
    JsonObject body =
        JsonObject.of(field, when, "tags", List.of(prefix + kind), "callback", callback);
    var answer = node.send("POST", "/timer", body.encode(), "x-timer-id", prefix + kind + number);
    assertThat(answer.statusCode()).as(answer.body()).isEqualTo(201);
  }

  /** Reads in small pages, so that the cursor is tried too. */
  private List<JsonObject> list(BelfryProcess node, String kind, String state) {
    List<JsonObject> timers = new ArrayList<>();
    String first = "/timers?limit=10&state=" + state + "&tag=" + prefix + kind;
    for (String path = first; path != null; ) {
      var answer = node.get(path);
      assertThat(answer.statusCode()).as(answer.body()).isEqualTo(200);
      JsonObject page = new JsonObject(answer.body());
      page.getJsonArray("timers").forEach(timer -> timers.add((JsonObject) timer));
      path =
          page.getString("cursor") == null ? null : first + "&cursor=" + page.getString("cursor");
    }
    return timers;
  }
}
