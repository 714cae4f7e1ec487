package dev.belfry.timer;

import dev.belfry.spi.Outcome;
import dev.belfry.text.Excerpt;
import java.time.Duration;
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
 * pending  -expire-> dead | pending (a later occurrence)
 * pending  -afterClockStep-> pending
 * pending, dead -fireNow-> pending
 * pending, firing -cancel-> cancelled
 * </pre>
 *
 * <p>{@link TimerEdits} has the changes that clients make to a live timer.
 */
public final class TimerTransitions {
  /** How many attempts a timer remembers. */
  public static final int HISTORY = 16;

  private static final int MAX_ERROR_CHARS = 500;
  private static final String INTERRUPTED = "the node stopped before the outcome was known";

  private TimerTransitions() {}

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

  /**
   * Returns a firing timer as it was just before its attempt started, which is how it is stored.
   */
  public static Timer beforeStart(Timer timer) {
    Timer.Firing old = timer.firing();
    var firing = new Timer.Firing(old.deliveryId(), old.dueMillis(), old.attempts() - 1, 0, 0);
    return with(
        timer,
        State.PENDING,
        firing,
        timer.timeMillis(),
        timer.totalAttempts() - 1,
        timer.history());
  }

  /** Ends the attempt under way, and decides what comes next. */
  public static Timer finish(
      Timer firing, Outcome outcome, long durationMillis, long nowMillis, RandomGenerator random) {
    Timer timer = recordAttempt(firing, outcome, durationMillis);
    Timer.Firing current = timer.firing();
    if (outcome.kind() == Outcome.Kind.RETRY
        && current.attempts() < timer.spec().retry().attempts()) {
      long retry = retryMillis(timer, outcome, nowMillis, random);
      return retry > timer.expiryMillis()
          ? expire(timer, nowMillis, random)
          : move(timer, State.PENDING, current, retry);
    }
    State end = outcome.kind() == Outcome.Kind.DELIVERED ? State.DELIVERED : State.DEAD;
    return endFiring(timer, end, Long.MIN_VALUE, nowMillis, random);
  }

  /** Ends a firing that may no longer be tried. A series skips all that has expired with it. */
  public static Timer expire(Timer timer, long nowMillis, RandomGenerator random) {
    long expiredThrough = nowMillis - timer.spec().options().expiresMillis() - 1;
    return endFiring(expired(timer, true), State.DEAD, expiredThrough, nowMillis, random);
  }

  /** Gives up waiting for an outcome. The call is repeated, even if it was the last allowed. */
  public static Timer interrupt(Timer timer) {
    Timer noted = recordAttempt(timer, Outcome.retry(INTERRUPTED), 0);
    return move(noted, State.PENDING, timer.firing(), timer.timeMillis());
  }

  /**
   * Gives back an attempt that this machine could not make. The total still counts it, since that
   * number tells the next attempt's report from this one's.
   */
  public static Timer giveBack(Timer timer) {
    Timer.Firing old = timer.firing();
    var firing =
        new Timer.Firing(
            old.deliveryId(),
            old.dueMillis(),
            old.attempts() - 1,
            old.startedMillis(),
            old.epoch());
    return move(timer, State.PENDING, firing, timer.timeMillis());
  }

  /** Counts a call that was made beside the attempts that the timer knows of. It is not firing. */
  public static Timer countAttempt(Timer timer) {
    return with(
        timer,
        timer.state(),
        timer.firing(),
        timer.timeMillis(),
        timer.totalAttempts() + 1,
        timer.history());
  }

  /** Makes a pending timer due now, or gives a dead one all its attempts again. */
  public static Timer fireNow(Timer timer, long nowMillis) {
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

  /**
   * Reschedules a pending timer after the clock has gone back. A retry keeps its pause, and a
   * one-off timer its due time. A series returns to its next occurrence if it would otherwise miss
   * more than one: a single one was called already, while the clock was ahead, and a daily job
   * should not run twice. An occurrence that it has begun ahead of time is retried first.
   *
   * @param stepMillis the least that the clock went back by
   */
  public static Timer afterClockStep(Timer timer, long nowMillis, long stepMillis) {
    Timer.Firing old = timer.firing();
    boolean tried = old.attempts() > 0;
    long next = occurrenceAfter(timer, nowMillis);
    if (next < old.dueMillis() && occurrenceAfter(timer, next) < old.dueMillis()) {
      return tried
          ? move(timer, State.PENDING, old, Math.min(next, timer.timeMillis()))
          : move(timer, State.PENDING, Timer.Firing.untried(old.deliveryId(), next), next);
    }
    if (!tried) {
      return timer;
    }
    long pause = Math.max(0, timer.timeMillis() - old.startedMillis());
    if (old.startedMillis() > nowMillis) {
      var firing =
          new Timer.Firing(
              old.deliveryId(), old.dueMillis(), old.attempts(), nowMillis, old.epoch());
      return move(timer, State.PENDING, firing, Math.max(old.dueMillis(), nowMillis + pause));
    }
    // The clock may have jumped ahead during the call, and then the pause includes the jump.
    long retry = Math.max(old.dueMillis(), timer.timeMillis() - stepMillis);
    return pause >= stepMillis ? move(timer, State.PENDING, old, retry) : timer;
  }

  public static Timer cancel(Timer timer, long nowMillis) {
    return move(timer, State.CANCELLED, timer.firing(), nowMillis);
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
        timer.history(),
        timer.status(),
        timer.unknownFields());
  }

  /** Adds the latest attempt to the history, and changes nothing else. */
  public static Timer recordAttempt(Timer timer, Outcome outcome, long durationMillis) {
    List<Attempt> old = timer.history();
    List<Attempt> history =
        new ArrayList<>(old.subList(Math.max(0, old.size() + 1 - HISTORY), old.size()));
    history.add(
        new Attempt(
            timer.firing().startedMillis(),
            durationMillis,
            outcome.status(),
            error(outcome),
            outcome.response()));
    return with(
        expired(timer, false),
        timer.state(),
        timer.firing(),
        timer.timeMillis(),
        timer.totalAttempts(),
        history);
  }

  /** Keeps only the latest attempt, and none of the receiver's answer. */
  public static Timer withLeastHistory(Timer timer) {
    if (timer.history().isEmpty()) {
      return timer;
    }
    Attempt last = timer.history().get(timer.history().size() - 1);
    var bare =
        new Attempt(last.startedMillis(), last.durationMillis(), last.status(), last.error());
    return with(
        timer,
        timer.state(),
        timer.firing(),
        timer.timeMillis(),
        timer.totalAttempts(),
        List.of(bare));
  }

  private static String error(Outcome outcome) {
    String reason = outcome.reason();
    if (outcome.kind() == Outcome.Kind.DELIVERED) {
      return "";
    }
    return reason.isEmpty() ? "the transport gave no reason" : Excerpt.cut(reason, MAX_ERROR_CHARS);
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
    long retry = Math.max(from + least, Math.min(backoff, successor(timer, nowMillis)));
    // This clock may be behind the one that started the attempt, and never early holds for retries
    // too.
    return Math.max(retry, timer.firing().dueMillis());
  }

  /**
   * Returns the first time after this one at which a series is to fire, by its cron expression or
   * interval, its start, its end and its jitter. It is {@link Schedule#NEVER} if there is none, and
   * for a one-off timer. The series' count is not consulted.
   */
  public static long occurrenceAfter(Timer timer, long millis) {
    return Schedule.after(timer, millis);
  }

  /** Returns the occurrence after a time that may follow the current one within the count. */
  static long successor(Timer timer, long millis) {
    long count = timer.spec().bounds().count();
    return count > 0 && timer.status().pastOccurrences() + 1 >= count
        ? Schedule.NEVER
        : occurrenceAfter(timer, millis);
  }

  /** Moves a series on to a new occurrence. The current one counts if it is said to be used. */
  static Timer nextFiring(Timer timer, UUID deliveryId, long dueMillis, boolean used) {
    Timer.Status old = timer.status();
    long past = timer.spec().bounds().count() == 0 ? 0 : old.pastOccurrences() + (used ? 1 : 0);
    Timer counted = timer.withStatus(new Timer.Status(old.paused(), old.expired(), past, 0));
    return move(counted, State.PENDING, Timer.Firing.untried(deliveryId, dueMillis), dueMillis);
  }

  private static Timer endFiring(
      Timer timer, State end, long skipThroughMillis, long nowMillis, RandomGenerator random) {
    Timer.Firing current = timer.firing();
    // Occurrences that passed before the first attempt are covered by it. Those that passed during
    // retries were never called for, so the first of them comes next, unless a pause held it.
    long covered =
        Math.max(current.dueMillis(), current.attempts() == 1 ? current.startedMillis() : 0);
    long skipped = Math.max(skipThroughMillis, timer.status().resumedMillis());
    long next = successor(timer, Math.max(covered, skipped));
    return next == Schedule.NEVER
        ? move(timer, end, current, nowMillis)
        : nextFiring(timer, new UUID(random.nextLong(), random.nextLong()), next, true);
  }

  private static Timer expired(Timer timer, boolean expired) {
    return timer.status().expired() == expired
        ? timer
        : timer.withStatus(timer.status().withExpired(expired));
  }

  static Timer move(Timer timer, State state, Timer.Firing firing, long timeMillis) {
    return with(timer, state, firing, timeMillis, timer.totalAttempts(), timer.history());
  }

  static Timer with(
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
        history,
        state.live() ? timer.status() : timer.status().withPaused(false),
        timer.unknownFields());
  }
}
