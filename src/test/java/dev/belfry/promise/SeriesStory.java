package dev.belfry.promise;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

/**
 * All that happened to one series, and the rules that it must obey. The series has a count and an
 * {@code onFailure}. It may be paused, resumed and given other data, by one client that waits for
 * each answer, but is never cancelled or rescheduled. Any thread may record.
 */
public final class SeriesStory {
  private final String id;
  private final Plan plan;
  private final List<Call> calls = new ArrayList<>();
  private final List<Call> notices = new ArrayList<>();
  private final List<String> lines = new ArrayList<>();
  private final List<String> startedWhilePaused = new ArrayList<>();
  private boolean acknowledged;
  private int unansweredResumes;

  /** While the series is surely paused, how many attempts it had when that was first seen. */
  private long attemptsAtPause = -1;

  private boolean paused;

  /**
   * What was asked for.
   *
   * @param expiresMillis 0 if its firings do not expire
   */
  public record Plan(long firstDueMillis, long everyMillis, int count, long expiresMillis) {}

  private record Call(
      long dueMillis, String deliveryId, int attempt, long millis, boolean accepted) {}

  SeriesStory(String id, Plan plan) {
    this.id = id;
    this.plan = plan;
    lines.add(plan.toString());
  }

  /** The create was acknowledged. */
  public synchronized void created() {
    acknowledged = true;
  }

  /** A pause was acknowledged. A resume with no answer may yet undo it. */
  public synchronized void paused() {
    lines.add("paused");
    paused = unansweredResumes == 0;
  }

  /** A resume is about to be sent. */
  public synchronized void resuming() {
    lines.add("resuming");
    unansweredResumes++;
    paused = false;
    attemptsAtPause = -1;
  }

  /** That resume was answered. */
  public synchronized void resumed() {
    unansweredResumes--;
  }

  /** A read showed that this many attempts had ever started. */
  public synchronized void read(long totalAttempts) {
    lines.add("read " + totalAttempts + " attempts");
    if (paused && attemptsAtPause < 0) {
      attemptsAtPause = totalAttempts;
    }
    checkPause(totalAttempts);
  }

  /** Records a call, by the caller's clock, before the receiver answers it. */
  public synchronized void called(
      long dueMillis, String deliveryId, int attempt, long nowMillis, boolean accepted) {
    calls.add(new Call(dueMillis, deliveryId, attempt, nowMillis, accepted));
    lines.add(calls.get(calls.size() - 1).toString());
    checkPause(calls.size());
  }

  /** Records a call to {@code onFailure} about the occurrence that was due then. */
  public synchronized void notified(long dueMillis, String deliveryId, boolean accepted) {
    notices.add(new Call(dueMillis, deliveryId, 0, 0, accepted));
    lines.add("onFailure " + notices.get(notices.size() - 1));
  }

  synchronized List<Violation> judge(List<History.Fault> faults) {
    boolean clockStepped = faults.stream().anyMatch(History.Fault::clockStepped);
    List<Violation> found = new ArrayList<>();
    BiConsumer<Violation.Kind, String> report =
        (kind, detail) ->
            found.add(new Violation(kind, id, detail, "    " + String.join("\n    ", lines)));
    startedWhilePaused.forEach(detail -> report.accept(Violation.Kind.UNTRUE_PAUSE, detail));
    calls.forEach(call -> judgeTime(call, faults, clockStepped, report));
    Set<Long> occurrences = new TreeSet<>();
    Stream.concat(calls.stream(), notices.stream())
        .forEach(call -> occurrences.add(call.dueMillis()));
    occurrences.forEach(due -> judgeOccurrence(due, clockStepped, report));
    // An occurrence that was called while a clock was ahead comes round again, and counts again.
    long firings =
        clockStepped
            ? Stream.concat(calls.stream(), notices.stream())
                .map(Call::deliveryId)
                .distinct()
                .count()
            : occurrences.size();
    if (occurrences.size() > plan.count()) {
      report.accept(Violation.Kind.OVER_COUNT, "it had " + occurrences.size() + " occurrences");
    } else if (acknowledged && firings < plan.count()) {
      report.accept(Violation.Kind.LOST, "it had only " + occurrences.size() + " occurrences");
    }
    return found;
  }

  /** A node that a fault froze may make a call long after it has started the attempt. */
  private void judgeTime(
      Call call,
      List<History.Fault> faults,
      boolean clockStepped,
      BiConsumer<Violation.Kind, String> report) {
    long lateMillis = call.millis() - call.dueMillis();
    // An occurrence that had begun is still retried after the clock has stepped back. A crash can
    // come between its first attempt's record and the call, and then only the count shows that.
    boolean begun =
        clockStepped
            && (about(calls, call.dueMillis())
                    .anyMatch(other -> other.millis() >= other.dueMillis())
                || about(calls, call.dueMillis()).allMatch(other -> other.attempt() > 1));
    if (lateMillis < 0 && !begun) {
      report.accept(Violation.Kind.EARLY, "called " + -lateMillis + " ms early");
    } else if (plan.expiresMillis() > 0
        && lateMillis > plan.expiresMillis()
        && faults.stream().noneMatch(fault -> fault.covers(call.millis()))) {
      report.accept(Violation.Kind.EXPIRED, "called " + lateMillis + " ms late");
    }
  }

  private void judgeOccurrence(
      long due, boolean clockStepped, BiConsumer<Violation.Kind, String> report) {
    if ((due < plan.firstDueMillis() && !clockStepped)
        || (due - plan.firstDueMillis()) % plan.everyMillis() != 0) {
      report.accept(Violation.Kind.OFF_GRID, "an occurrence was due at " + due);
    }
    if (Stream.concat(about(calls, due), about(notices, due)).noneMatch(Call::accepted)) {
      report.accept(
          Violation.Kind.LOST, "the occurrence at " + due + " failed, and nobody was told");
    }
    for (List<Call> kind : List.of(calls, notices)) {
      if (!clockStepped && about(kind, due).map(Call::deliveryId).distinct().count() > 1) {
        report.accept(
            Violation.Kind.WRONG_DELIVERY_ID, "the occurrence at " + due + " had two delivery ids");
      }
    }
  }

  private void checkPause(long attempts) {
    if (attemptsAtPause >= 0 && attempts > attemptsAtPause) {
      startedWhilePaused.add(
          "it had " + attemptsAtPause + " attempts when paused, and then " + attempts);
    }
  }

  private static Stream<Call> about(List<Call> calls, long dueMillis) {
    return calls.stream().filter(call -> call.dueMillis() == dueMillis);
  }
}
