package dev.belfry.upgrade;

import static dev.belfry.upgrade.MixedCluster.createInterval;
import static dev.belfry.upgrade.MixedCluster.objects;
import static dev.belfry.upgrade.MixedCluster.view;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.chaos.Eventually;
import dev.belfry.codec.Feature;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Receiver;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.FieldSource;

/** A lone node on which a release has left timers in every state. */
@ParameterizedClass(name = "from {0}")
@FieldSource("dev.belfry.upgrade.Release#ALL")
class LoneUpgradeIT {
  private static final String FIRING = "firing";
  private static final String PAGE = "/timers?state=all&tag=every&limit=3";

  /** By id, the state that a timer is brought to, and the fields that it is made with. */
  private static final String TIMERS =
      """
      {"timeout": ["pending", {"timeout": 3600000, "data": {"order": 7, "note": "größe"}}],
       "at": ["pending", {"at": "2099-01-31T09:00:00Z", "data": "text"}],
       "cron": ["pending", {"cron": "0 9 29 2 *", "timezone": "Europe/Paris"}],
       "retrying": ["pending", {"timeout": 1, "retry": {"attempts": 5, "initial": 3600000}}],
       "firing": ["firing", {"timeout": 1}],
       "delivered": ["delivered", {"timeout": 1}],
       "cancelled": ["cancelled", {"timeout": 3600000}],
       "dead": ["dead", {"timeout": 1, "retry": {"attempts": 1}}]}""";

  @Parameter private Release release;
  @TempDir private Path folder;

  private final Map<String, JsonObject> shown = new HashMap<>();
  private Receiver receiver;
  private BelfryProcess node;

  @BeforeEach
  void fillByTheRelease() {
    node = BelfryProcess.node(folder, "--transports:http:timeout=600000").jar(release.jar());
    receiver = Receiver.start();
    receiver.answer(
        (call, response) -> {
          if (!call.timerId().equals(FIRING)) {
            response.setStatusCode(call.timerId().equals("delivered") ? 200 : 500).end();
          }
        });
    node.start().awaitReady();
    for (var timer : new JsonObject(TIMERS)) {
      JsonArray stateAndFields = (JsonArray) timer.getValue();
      bringAbout(timer.getKey(), stateAndFields.getString(0), stateAndFields.getJsonObject(1));
    }
    receiver.await(FIRING);
  }

  @AfterEach
  void stop() {
    if (receiver != null) {
      node.close();
      receiver.close();
    }
  }

  @Test
  void aFolderLeftByAKillOpensWholeAndIsThenClosedToTheRelease() throws Exception {
    JsonObject firstPage = get(node, PAGE);
    List<String> laterIds = idsAfter(firstPage);
    node.kill().thisBuild().start().awaitReady();

    assertThat(view(node).getInteger("format")).isEqualTo(Feature.NEWEST_FORMAT);
    assertAllAreShownAsBefore();
    // The call that the kill cut short is made again, which may move its timer in a listing.
    assertThat(idsAfter(firstPage))
        .filteredOn(id -> !id.equals(FIRING))
        .hasSizeGreaterThan(3)
        .isEqualTo(laterIds.stream().filter(id -> !id.equals(FIRING)).toList());

    receiver.answer(200);
    for (String id : List.of("retrying", "dead")) {
      assertThat(node.send("POST", "/timer/" + id + "/fire", "").statusCode()).isEqualTo(202);
    }
    for (String id : List.of("retrying", "dead", FIRING)) {
      Eventually.holds(() -> id + " is called again", () -> receiver.calls(id).size() == 2);
      Receiver.Call again = receiver.calls(id).get(1);
      assertThat(again.deliveryId()).isEqualTo(shown.get(id).getString("deliveryId"));
      assertThat(again.header("x-secret")).isEqualTo("of " + id);
    }
    assertThat(receiver.calls("delivered")).hasSize(1);

    if (release.format() < Feature.NEWEST_FORMAT) {
      Map<String, String> records = StoredRecords.of(node.kill());
      assertThat(node.jar(release.jar()).start().awaitExit()).isEqualTo(1);
      assertThat(node.output()).contains("the data has format " + Feature.NEWEST_FORMAT);
      assertThat(StoredRecords.of(node)).isEqualTo(records);
    }
  }

  @Test
  void withTheFormatHeldTheReleaseTakesTheFolderBack() {
    node.kill().thisBuild().env("cluster__format", "" + release.format()).start().awaitReady();
    assertThat(view(node).getInteger("format")).isEqualTo(release.format());
    bringAbout("newer", "pending", JsonObject.of("timeout", 3_600_000, "data", "from the new jar"));
    JsonObject newer = shown.remove("newer");

    node.kill().jar(release.jar()).start().awaitReady();

    assertShows(newer, get(node, "/timer/newer"));
    assertAllAreShownAsBefore();
  }

  @Test
  void exportFilesPassFromTheReleaseAndBackToIt() {
    List<String> exported = List.of("timeout", "at", "cron", "retrying", "dead");
    run(BelfryProcess.command(folder, "export", "old.jsonl").jar(release.jar()), node);
    try (BelfryProcess fresh = BelfryProcess.node(folder).start().awaitReady()) {
      run(BelfryProcess.command(folder, "import", "old.jsonl"), fresh);
      exported.forEach(id -> assertShows(get(fresh, "/timer/" + id), shown.get(id)));
      assertThat(createInterval(fresh, "interval").statusCode()).isEqualTo(201);
      run(BelfryProcess.command(folder, "destination", "pause", "http://localhost:1"), fresh);
      run(BelfryProcess.command(folder, "export", "new.jsonl"), fresh);
    }
    // This is the way back once the format has moved on.
    try (BelfryProcess old = BelfryProcess.node(folder).jar(release.jar()).start().awaitReady()) {
      BelfryProcess back = BelfryProcess.command(folder, "import", "new.jsonl").jar(release.jar());
      int status = back.flags("--url=" + old.url()).start().awaitExit();
      if (!Feature.TIMER_OPTIONS.isIn(release.format())) {
        assertThat(status).isEqualTo(1);
        // It refuses the destination's line and the interval's, and no other.
        assertThat(back.output()).contains("line 1: version 2", "failed 2");
        assertThat(old.get("/timer/interval").statusCode()).isEqualTo(404);
      }
      exported.forEach(id -> assertShows(get(old, "/timer/" + id), shown.get(id)));
    }
  }

  private void bringAbout(String id, String state, JsonObject fields) {
    JsonObject callback =
        JsonObject.of("transport", "http", "method", "post", "uri", receiver.uri("/" + id))
            .put("headers", JsonObject.of("x-secret", "of " + id));
    fields.put("callback", callback).put("tags", List.of("every", "only-" + id));
    var created = node.send("POST", "/timer", fields.encode(), "x-timer-id", id);
    assertThat(created.statusCode()).as(created::body).isEqualTo(201);
    if (state.equals("cancelled")) {
      node.send("DELETE", "/timer/" + id, "");
    }
    int attempts = fields.getInteger("timeout", 0) == 1 ? 1 : 0;
    Eventually.holds(
        () -> id + " is " + state + ": " + shown.get(id),
        () -> {
          JsonObject timer = get(node, "/timer/" + id);
          shown.put(id, timer);
          return timer.getString("state").equals(state) && timer.getInteger("attempts") == attempts;
        });
  }

  private void assertAllAreShownAsBefore() {
    shown.forEach(
        (id, before) -> {
          JsonObject expected = before.copy();
          if (id.equals(FIRING)) {
            // These record the attempt that the kill cut short, and the next one.
            List.of("state", "due", "attempts", "totalAttempts", "history", "lastError")
                .forEach(expected::remove);
          }
          assertShows(get(node, "/timer/" + id), expected);
          Eventually.holds(
              () -> id + " is found by its tag",
              () -> ids(get(node, "/timers?state=all&tag=only-" + id)).equals(List.of(id)));
        });
  }

  /** A later release may add fields at any depth, but must show those of an earlier one. */
  private static void assertShows(Object later, Object earlier) {
    if (later instanceof JsonObject all && earlier instanceof JsonObject some) {
      assertThat(all.fieldNames()).containsAll(some.fieldNames());
      some.fieldNames().forEach(field -> assertShows(all.getValue(field), some.getValue(field)));
    } else if (later instanceof JsonArray all && earlier instanceof JsonArray some) {
      assertThat(all).hasSameSizeAs(some);
      for (int i = 0; i < some.size(); i++) {
        assertShows(all.getValue(i), some.getValue(i));
      }
    } else {
      assertThat(later).isEqualTo(earlier);
    }
  }

  private List<String> idsAfter(JsonObject firstPage) {
    List<String> ids = new ArrayList<>();
    for (JsonObject page = firstPage; page.getString("cursor") != null; ) {
      page = get(node, PAGE + "&cursor=" + page.getString("cursor"));
      ids.addAll(ids(page));
    }
    return ids;
  }

  private static List<String> ids(JsonObject page) {
    return objects(page, "timers").map(timer -> timer.getString("id")).toList();
  }

  private static JsonObject get(BelfryProcess node, String path) {
    var answer = node.get(path);
    assertThat(answer.statusCode()).as(answer::body).isEqualTo(200);
    return new JsonObject(answer.body());
  }

  private static void run(BelfryProcess command, BelfryProcess node) {
    assertThat(command.flags("--url=" + node.url()).start().awaitExit())
        .as(command::output)
        .isZero();
  }
}
