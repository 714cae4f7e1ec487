package dev.belfry.promise;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import dev.belfry.promise.History.Call;
import dev.belfry.promise.History.Fault;
import dev.belfry.promise.History.Request;
import dev.belfry.promise.History.Verb;
import dev.belfry.promise.Violation.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * All that happened to one id, and the rules that it must obey. A rule objects only to what no
 * order of overlapping requests, and no fate of unanswered ones, could explain.
 */
final class TimerStory {
  final List<Request> requests = new ArrayList<>();
  final List<Call> calls = new ArrayList<>();

  private final String id;
  private final List<Violation> found = new ArrayList<>();

  TimerStory(String id) {
    this.id = id;
  }

  List<Violation> judge(List<Fault> faults, boolean sideStreams) {
    calls.forEach(this::wasAskedForAndDue);
    for (Request write : writes()) {
      isKept(write);
      isOneFiring(write, faults, sideStreams);
      stopsOnceReplaced(write);
    }
    for (Request request : requests) {
      if (request.verb == Verb.CANCEL && request.acknowledged()) {
        countsEveryAttempt(request);
      } else if (request.foundNone) {
        mayHaveEnded(request);
      }
    }
    if (possible(Verb.CANCEL).filter(Request::acknowledged).count()
        > possible(Verb.CREATE).count()) {
      report(Kind.UNTRUE_CANCEL, "it was cancelled more often than it was created");
    }
    return found;
  }

  /** Returns how long after it was both due and acknowledged the slowest first call came. */
  long worstLatenessMillis() {
    long worst = 0;
    for (Request write : writes()) {
      List<Call> own = callsOf(write);
      if (write.acknowledged() && !own.isEmpty()) {
        long owed = Math.max(write.dueMillis, write.answeredMillis);
        worst = Math.max(worst, own.get(0).millis() - owed);
      }
    }
    return worst;
  }

  private void wasAskedForAndDue(Call call) {
    Request write =
        writes().stream().filter(w -> w.version.equals(call.version())).findAny().orElse(null);
    if (write == null) {
      report(Kind.PHANTOM, "nothing stored " + call.version());
    } else if (call.millis() < write.dueMillis) {
      report(Kind.EARLY, "called " + (write.dueMillis - call.millis()) + " ms early");
    }
  }

  private void isKept(Request write) {
    boolean replaced =
        possible(Verb.REPLACE).anyMatch(next -> next.acknowledged() && write.precedes(next));
    if (write.acknowledged() && !replaced && !mayEndBefore(write, Long.MAX_VALUE)) {
      report(Kind.LOST, write.version + " was acknowledged and never delivered");
    }
  }

  private void mayHaveEnded(Request notFound) {
    for (Request write : writes()) {
      if (write.acknowledged()
          && write.precedes(notFound)
          && !mayEndBefore(write, notFound.answeredStep)) {
        report(Kind.UNTRUE_NOT_FOUND, write.version + " was live at step " + notFound.sentStep);
        return;
      }
    }
  }

  /** Returns whether this version, or one that took its place, may be over by a step. */
  private boolean mayEndBefore(Request write, long step) {
    List<Request> line = new ArrayList<>(List.of(write));
    for (int i = 0; i < line.size(); i++) {
      Request version = line.get(i);
      if (callsOf(version).stream().anyMatch(call -> call.accepted() && call.step() < step)) {
        return true;
      }
      for (Request next : requests) {
        if (!next.mayHaveTakenEffect() || next.sentStep > step || next.precedes(version)) {
          continue;
        }
        if (next.verb == Verb.CANCEL) {
          return true;
        }
        if (next.mayBe(Verb.REPLACE) && !line.contains(next)) {
          line.add(next);
        }
      }
    }
    return false;
  }

  private void isOneFiring(Request write, List<Fault> faults, boolean sideStreams) {
    List<Call> own = callsOf(write);
    Multiset<Integer> attempts = HashMultiset.create();
    for (int i = 0; i < own.size(); i++) {
      Call call = own.get(i);
      if (!call.deliveryId().equals(own.get(0).deliveryId())) {
        report(Kind.WRONG_DELIVERY_ID, write.version + " came under two delivery ids");
      }
      // A node that lacks the log's last entries can start an attempt once more, in the side
      // stream.
      boolean mayRepeat = sideStreams && faults.stream().anyMatch(fault -> fault.covers(call));
      if (attempts.add(call.attempt(), 1) > (mayRepeat ? 1 : 0)) {
        report(Kind.STARTED_TWICE, "attempt " + call.attempt() + " came twice");
      }
      boolean followed = own.stream().anyMatch(other -> other.attempt() > call.attempt());
      if (call.accepted() && followed && faults.stream().noneMatch(fault -> fault.covers(call))) {
        report(Kind.REPEATED, "attempt " + call.attempt() + " succeeded, and another followed");
      }
    }
  }

  private void stopsOnceReplaced(Request write) {
    boolean replacedInTime =
        possible(Verb.REPLACE)
            .anyMatch(next -> write.precedes(next) && next.answeredMillis < write.dueMillis);
    if (replacedInTime && !callsOf(write).isEmpty()) {
      report(Kind.UNTRUE_REPLACE, write.version + " was replaced before it fell due");
    }
  }

  /** A call may arrive after the cancel's answer, but only if the answer counted it. */
  private void countsEveryAttempt(Request cancel) {
    long made =
        writes().stream()
            .filter(write -> isEndedBy(write, cancel))
            .mapToLong(write -> callsOf(write).size())
            .sum();
    if (made > cancel.attempts) {
      report(Kind.UNTRUE_CANCEL, made + " calls came; the cancel said " + cancel.attempts);
    }
  }

  /** Returns whether a version surely belongs to the use of this id that the cancel ended. */
  private boolean isEndedBy(Request write, Request cancel) {
    return possible(Verb.CREATE).count() == 1
        || (write.precedes(cancel)
            && possible(Verb.CREATE)
                .allMatch(
                    other -> other == write || other.precedes(write) || cancel.precedes(other)));
  }

  private Stream<Request> possible(Verb verb) {
    return requests.stream().filter(r -> r.mayBe(verb) && r.mayHaveTakenEffect());
  }

  private List<Request> writes() {
    return Stream.concat(possible(Verb.CREATE), possible(Verb.REPLACE)).distinct().toList();
  }

  private List<Call> callsOf(Request write) {
    return calls.stream().filter(call -> call.version().equals(write.version)).toList();
  }

  void report(Kind kind, String detail) {
    TreeMap<Long, String> lines = new TreeMap<>();
    requests.forEach(request -> lines.put(request.sentStep, "    " + request));
    calls.forEach(call -> lines.put(call.step(), "    " + call));
    found.add(new Violation(kind, id, detail, String.join("\n", lines.values())));
  }
}
