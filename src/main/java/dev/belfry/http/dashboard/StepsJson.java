package dev.belfry.http.dashboard;

import dev.belfry.metrics.Totals;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** The steps of an {@link ActivityHistory} as members send them to each other and to the page. */
final class StepsJson {
  private StepsJson() {}

  static JsonArray write(SortedMap<Long, Totals> steps) {
    JsonArray json = new JsonArray();
    steps.forEach(
        (startMillis, totals) ->
            json.add(
                new JsonObject()
                    .put("start", startMillis)
                    .put("created", totals.created())
                    .put("delivered", totals.delivered())
                    .put("failed", totals.failed())
                    .put("lateness", new JsonArray(totals.lateness()))));
    return json;
  }

  static SortedMap<Long, Totals> read(JsonArray json) {
    SortedMap<Long, Totals> steps = new TreeMap<>();
    for (int i = 0; i < json.size(); i++) {
      JsonObject step = json.getJsonObject(i);
      JsonArray buckets = step.getJsonArray("lateness");
      List<Long> lateness = IntStream.range(0, buckets.size()).mapToObj(buckets::getLong).toList();
      steps.put(
          step.getLong("start"),
          new Totals(
              step.getLong("created"),
              step.getLong("delivered"),
              step.getLong("failed"),
              lateness));
    }
    return steps;
  }
}
