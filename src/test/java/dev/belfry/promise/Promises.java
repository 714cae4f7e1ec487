package dev.belfry.promise;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;

import dev.belfry.promise.History.Call;
import dev.belfry.promise.History.Fault;
import dev.belfry.promise.History.Request;
import dev.belfry.promise.Violation.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Judges a {@link History} by Belfry's promises. It knows nothing of how they are kept, so real
 * processes and the simulation answer to the same rules. A one-off timer must not run out of
 * attempts; a series may.
 *
 * @param violations all that is wrong; {@link Kind#LOST} is final only once the system is at rest
 * @param repeats accepted calls beyond the first of each firing
 */
public record Promises(
    List<Violation> violations,
    long acknowledged,
    long unknown,
    long calls,
    long repeats,
    long worstLatenessMillis) {

  private static final int STORIES_SHOWN = 5;

  public static Promises check(History history) {
    synchronized (history) {
      return check(
          history.requests(),
          history.calls(),
          history.series(),
          history.faults(),
          history.hasSideStreams());
    }
  }

  private static Promises check(
      List<Request> requests,
      List<Call> calls,
      List<SeriesStory> series,
      List<Fault> faults,
      boolean sideStreams) {
    Map<String, TimerStory> stories = new LinkedHashMap<>();
    Map<String, Call> firstByDeliveryId = new HashMap<>();
    requests.forEach(r -> stories.computeIfAbsent(r.id, TimerStory::new).requests.add(r));
    for (Call call : calls) {
      TimerStory story = stories.computeIfAbsent(call.id(), TimerStory::new);
      story.calls.add(call);
      Call first = firstByDeliveryId.putIfAbsent(call.deliveryId(), call);
      if (first != null && !first.version().equals(call.version())) {
        story.report(Kind.WRONG_DELIVERY_ID, "it shares a delivery id with " + first.version());
      }
    }
    List<Violation> violations = new ArrayList<>();
    stories.values().forEach(story -> violations.addAll(story.judge(faults, sideStreams)));
    series.forEach(story -> violations.addAll(story.judge(faults)));
    List<String> accepted = calls.stream().filter(Call::accepted).map(Call::deliveryId).toList();
    return new Promises(
        violations,
        requests.stream().filter(Request::acknowledged).count(),
        requests.stream().filter(r -> r.answer == History.Answer.UNKNOWN).count(),
        calls.size(),
        accepted.size() - accepted.stream().distinct().count(),
        stories.values().stream().mapToLong(TimerStory::worstLatenessMillis).max().orElse(0));
  }

  /** Returns whether an acknowledged timer has yet to be delivered. */
  public boolean stillOwed() {
    return violations.stream().anyMatch(violation -> violation.kind() == Kind.LOST);
  }

  /** Fails with the count of each kind of violation, and the stories of the first few. */
  public void assertKept() {
    if (!violations.isEmpty()) {
      throw new AssertionError(
          "promises broken: %s\n%s"
              .formatted(
                  violations.stream().collect(groupingBy(Violation::kind, counting())),
                  violations.stream()
                      .limit(STORIES_SHOWN)
                      .map(Violation::toString)
                      .collect(joining("\n"))));
    }
  }

  @Override
  public String toString() {
    return "%d requests acknowledged, %d unknown, %d calls, %d repeats, worst lateness %d ms"
        .formatted(acknowledged, unknown, calls, repeats, worstLatenessMillis);
  }
}
