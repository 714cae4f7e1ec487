package dev.belfry.timer;

import dev.belfry.schedule.Cron;
import dev.belfry.spi.Outcome;
import java.time.Duration;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.random.RandomGenerator;

/**
 * How a timer moves between its states. Every function returns a new timer.
 *
 * <pre>
 * pending  -start-> firing -finish-> delivered | dead | pending (a retry, or the next occurrence)
 * firing   -interrupt-> pending
 * pending, dead -hasten-> pending
 * pending, firing -cancel-> cancelled
 * </pre>
 */
public final class Lifecycle {
  /** How many attempts a timer remembers. */
  public static final int HISTORY = 16;

  private static final int MAX_ERROR_CHARS = 500;
  private static final String INTERRUPTED = "the node stopped before the outcome was known";

  private Lifecycle() {}

  /** Starts an attempt. */
  public static Timer start(Timer timer, long nowMillis, long epoch) {
    Timer.Firing old = timer.firing();
    var firing =
        new Timer.Firing(old.deliveryId(), old.dueMillis(), old.attempts() + 1, nowMillis, epoch);
    return with(
        timer,
        State.FIRING,
        firing,
        timer.timeMillis(),
        timer.totalAttempts() + 1,
        timer.history());
  }

  /** Ends the attempt under way, and decides what comes next. */
  public static Timer finish(
      Timer firing, Outcome outcome, long durationMillis, long nowMillis, RandomGenerator random) {
    Timer timer = remember(firing, outcome, durationMillis);
    Timer.Firing current = timer.firing();
    if (outcome.kind() == Outcome.Kind.RETRY
        && current.attempts() < timer.spec().retry().attempts()) {
      return move(timer, State.PENDING, current, retryMillis(timer, outcome, nowMillis, random));
    }
    // Occurrences that passed before the first attempt are covered by it. Those that passed during
    // retries were never called for, so the first of them comes next.
    long covered = current.attempts() == 1 ? current.startedMillis() : Long.MIN_VALUE;
    long next = occurrenceAfter(timer, Math.max(current.dueMillis(), covered));
    if (next != Long.MAX_VALUE) {
      var deliveryId = new UUID(random.nextLong(), random.nextLong());
      return move(timer, State.PENDING, Timer.Firing.untried(deliveryId, next), next);
    }
    boolean delivered = outcome.kind() == Outcome.Kind.DELIVERED;
    return move(timer, delivered ? State.DELIVERED : State.DEAD, current, nowMillis);
  }

  /** Gives up waiting for an outcome. The call is repeated, even if it was the last allowed. */
  public static Timer interrupt(Timer timer) {
    Timer noted = remember(timer, Outcome.retry(INTERRUPTED), 0);
    return move(noted, State.PENDING, timer.firing(), timer.timeMillis());
  }

  /** Makes a pending timer due now, or gives a dead one all its attempts again. */
  public static Timer hasten(Timer timer, long nowMillis) {
    Timer.Firing firing = timer.firing();
    long time = Math.min(timer.timeMillis(), nowMillis);
    if (timer.state() == State.DEAD) {
      return move(
          timer, State.PENDING, Timer.Firing.untried(firing.deliveryId(), nowMillis), nowMillis);
    }
    return move(
        timer,
        State.PENDING,
        firing.attempts() == 0 ? Timer.Firing.untried(firing.deliveryId(), time) : firing,
        time);
  }

  public static Timer cancel(Timer timer, long nowMillis) {
    return move(timer, State.CANCELLED, timer.firing(), nowMillis);
  }

  /**
   * Returns a replacement that still counts the old timer's attempts, so that a cancel is truthful.
   */
  public static Timer replace(Timer old, Timer fresh) {
    return with(
        fresh,
        fresh.state(),
        fresh.firing(),
        fresh.timeMillis(),
        old.totalAttempts(),
        fresh.history());
  }

  /** Returns the same timer under another id. */
  public static Timer rename(Timer timer, String id) {
    return new Timer(
        id,
        timer.spec(),
        timer.createdMillis(),
        timer.traceparent(),
        timer.state(),
        timer.firing(),
        timer.timeMillis(),
        timer.totalAttempts(),
        timer.history());
  }

  /** Adds the latest attempt to the history, and changes nothing else. */
  public static Timer remember(Timer timer, Outcome outcome, long durationMillis) {
    List<Attempt> old = timer.history();
    List<Attempt> history =
        new ArrayList<>(old.subList(Math.max(0, old.size() + 1 - HISTORY), old.size()));
    history.add(
        new Attempt(
            timer.firing().startedMillis(), durationMillis, outcome.status(), error(outcome)));
    return with(
        timer, timer.state(), timer.firing(), timer.timeMillis(), timer.totalAttempts(), history);
  }

  private static String error(Outcome outcome) {
    String reason = outcome.reason();
    if (outcome.kind() == Outcome.Kind.DELIVERED) {
      return "";
    }
    if (reason.length() > MAX_ERROR_CHARS) {
      boolean splitsPair = Character.isLowSurrogate(reason.charAt(MAX_ERROR_CHARS));
      return reason.substring(0, MAX_ERROR_CHARS - (splitsPair ? 1 : 0)) + "...";
    }
    return reason.isEmpty() ? "the transport gave no reason" : reason;
  }

  /**
   * A series never backs off past its next occurrence: an hour's pause would otherwise silence a
   * schedule of every minute long after its receiver came back. Only the receiver may ask for more.
   */
  private static long retryMillis(
      Timer timer, Outcome outcome, long nowMillis, RandomGenerator random) {
    RetryPolicy policy = timer.spec().retry();
    long from = nowMillis + 1; // The clock is rounded down, and a pause must not come out short.
    long backoff = from + policy.delayMillis(timer.firing().attempts(), random.nextDouble());
    Duration asked = outcome.delay().orElse(Duration.ZERO);
    Duration most = Duration.ofMillis(policy.maxMillis());
    long least = asked.isNegative() ? 0 : (asked.compareTo(most) > 0 ? most : asked).toMillis();
    long retry = Math.max(from + least, Math.min(backoff, occurrenceAfter(timer, nowMillis)));
    // This clock may be behind the one that started the attempt, and never early holds for retries
    // too.
    return Math.max(retry, timer.firing().dueMillis());
  }

  private static long occurrenceAfter(Timer timer, long millis) {
    return timer.spec().when() instanceof TimerSpec.Recurring recurring
        ? Cron.parse(recurring.cron(), ZoneId.of(recurring.timezone())).nextMillis(millis)
        : Long.MAX_VALUE;
  }

  private static Timer move(Timer timer, State state, Timer.Firing firing, long timeMillis) {
    return with(timer, state, firing, timeMillis, timer.totalAttempts(), timer.history());
  }

  private static Timer with(
      Timer timer,
      State state,
      Timer.Firing firing,
      long timeMillis,
      long total,
      List<Attempt> history) {
    return new Timer(
        timer.id(),
        timer.spec(),
        timer.createdMillis(),
        timer.traceparent(),
        state,
        firing,
        timeMillis,
        total,
        history);
  }
}
