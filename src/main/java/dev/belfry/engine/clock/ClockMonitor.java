package dev.belfry.engine.clock;

import dev.belfry.codec.Clocks;
import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Watches the wall clocks. Each is kept as an offset from this node's monotonic clock, so a step of
 * this node's own shows at once, against its past and against the others. Timer thread only.
 *
 * <p>It answers two questions. Is this clock so far from the majority's that the node must not act
 * on it? And what time is it at the earliest? Whatever is deleted for its age goes by that time, so
 * a clock that runs ahead for a while destroys nothing.
 */
public final class ClockMonitor {
  /** A change of the wall clock by more than this is a step, and not drift or slewing. */
  public static final long STEP_MILLIS = 10_000;

  private static final long SKEW_WARNING_MILLIS = 2_000;
  private static final long WRONG_MILLIS = 30_000;
  private static final long STEP_SHOWN_MILLIS = 300_000;
  private static final long SAMPLE_MILLIS = 2_000;
  private static final long REVIEW_MILLIS = 400;

  /** With no majority to tell, a clock this far behind is not waited for. */
  private static final long SLOWEST_MILLIS = Duration.ofDays(1).toMillis();

  private final Problems problems;

  /** Negated offsets: a heartbeat can only be delayed, so the largest offset is the best. */
  private final Map<String, TrailingMinimum> peers = new TreeMap<>();

  private final TrailingMinimum lastMinute;
  private final TrailingMinimum ownLastMinute;
  private final TrailingMinimum lastHours;
  private final boolean manual;
  private final long startMonotonic;
  private long monotonicMillis;
  private long offset;
  private long reviewMonotonic = Long.MIN_VALUE;
  private long stepShownUntilMonotonic = Long.MIN_VALUE;
  private Map<String, Long> skews = Map.of();
  private @Nullable String fault;

  public ClockMonitor(Clocks clocks, Problems problems) {
    this.problems = problems;
    monotonicMillis = clocks.monotonicMillis();
    manual = clocks.isManual();
    startMonotonic = monotonicMillis;
    offset = clocks.nowMillis() - monotonicMillis;
    lastMinute = new TrailingMinimum(30_000, monotonicMillis);
    ownLastMinute = new TrailingMinimum(30_000, monotonicMillis);
    lastHours = new TrailingMinimum(Duration.ofHours(1).toMillis(), monotonicMillis);
    review();
  }

  /** Takes a reading of this node's clocks. Call it before acting on that reading. */
  public void observe(long nowMillis, long atMonotonicMillis) {
    monotonicMillis = atMonotonicMillis;
    long step = nowMillis - monotonicMillis - offset;
    offset += step;
    boolean stepped = Math.abs(step) > STEP_MILLIS;
    if (stepped) {
      stepShownUntilMonotonic = monotonicMillis + STEP_SHOWN_MILLIS;
      problems.set(
          Problem.CLOCK_STEPPED,
          "this node's clock jumped %d s %s; check its time service"
              .formatted(Math.abs(step) / 1_000, step > 0 ? "ahead" : "back"));
    }
    if (stepped || monotonicMillis >= reviewMonotonic) {
      review();
    }
  }

  /** Takes the time that another node's heartbeat was sent at, by that node's clock. */
  public void heard(String node, long sentMillis, long atMonotonicMillis) {
    peers
        .computeIfAbsent(node, name -> new TrailingMinimum(SAMPLE_MILLIS, atMonotonicMillis))
        .add(atMonotonicMillis - sentMillis, atMonotonicMillis);
  }

  public void keepOnly(Collection<String> nodes) {
    peers.keySet().retainAll(nodes);
  }

  /** Returns why this node must neither accept nor fire timers, or null. */
  public @Nullable String fault() {
    return fault;
  }

  /** Returns by how many milliseconds each other member's clock is ahead of this node's. */
  public Map<String, Long> skews() {
    return skews;
  }

  /** Returns the time by the slowest clock, ignoring jumps ahead of the last half minute. */
  public long earliestMillis() {
    return monotonicMillis + lastMinute.get();
  }

  /** Returns the same, ignoring jumps ahead of the last hour. */
  public long earliestForRetentionMillis() {
    return monotonicMillis + lastHours.get();
  }

  /** Returns now, or a time that will have passed even if a recent jump ahead is corrected. */
  public long surelyPassed(long nowMillis) {
    long earliest = earliestForRetentionMillis();
    return nowMillis - earliest > STEP_MILLIS ? earliest : nowMillis;
  }

  /** Returns now, or the time without the jumps ahead that this node's own clock has just made. */
  public long probablyPassed(long nowMillis) {
    long before = monotonicMillis + ownLastMinute.get();
    return !manual && nowMillis - before > STEP_MILLIS ? before : nowMillis;
  }

  /** Returns for how long this node has watched its clock, which may have been wrong all along. */
  public long watchedMillis() {
    return manual ? Long.MAX_VALUE : monotonicMillis - startMonotonic;
  }

  private void review() {
    reviewMonotonic = monotonicMillis + REVIEW_MILLIS;
    Map<String, Long> measured = new TreeMap<>();
    peers.forEach(
        (node, samples) -> {
          if (samples.coversAWholePeriod()) {
            measured.put(node, -samples.get() - offset);
          }
        });
    skews = measured;

    List<Long> all = Stream.concat(Stream.of(0L), measured.values().stream()).sorted().toList();
    long median = all.get(all.size() / 2);
    List<Long> agreeing =
        all.stream().filter(skew -> Math.abs(skew - median) <= WRONG_MILLIS).toList();
    boolean majority = agreeing.size() > all.size() / 2;
    fault =
        majority && Math.abs(median) > WRONG_MILLIS
            ? "this node's clock is %d s %s the other members', so it takes and fires no timers; correct it"
                .formatted(Math.abs(median) / 1_000, median < 0 ? "ahead of" : "behind")
            : null;

    long slowest =
        majority
            ? agreeing.get(0)
            : all.stream().filter(skew -> skew >= -SLOWEST_MILLIS).findFirst().orElseThrow();
    lastMinute.add(offset + slowest, monotonicMillis);
    ownLastMinute.add(offset, monotonicMillis);
    lastHours.add(offset + slowest, monotonicMillis);
    report();
  }

  private void report() {
    problems.set(Problem.CLOCK_WRONG, fault);
    String skewed =
        skews.entrySet().stream()
            .filter(peer -> Math.abs(peer.getValue()) > SKEW_WARNING_MILLIS)
            .map(peer -> "%s by %+d s".formatted(peer.getKey(), Math.round(peer.getValue() / 1e3)))
            .collect(Collectors.joining(", "));
    problems.set(
        Problem.CLOCK_SKEW,
        skewed.isEmpty()
            ? null
            : "other members' clocks differ from this node's: "
                + skewed
                + "; run NTP on every machine");
    if (monotonicMillis >= stepShownUntilMonotonic) {
      problems.set(Problem.CLOCK_STEPPED, null);
    }
  }
}
