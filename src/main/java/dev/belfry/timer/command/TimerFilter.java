package dev.belfry.timer.command;

import com.google.common.collect.Sets;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.timer.Destination;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import java.util.Comparator;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Which timers a listing or a change to many covers. A timer must pass every part.
 *
 * @param tag a tag that it must have, or empty
 * @param destination its canonical destination, or empty
 * @param retrying what {@link Timer#retrying} must say, or null
 * @param fromMillis the earliest time that it may be listed by
 * @param toMillis the latest
 */
public record TimerFilter(
    Set<State> states,
    String tag,
    String destination,
    @Nullable Boolean retrying,
    long fromMillis,
    long toMillis,
    boolean descending) {
  /** Returns the filter by state and tag alone. */
  public static TimerFilter of(Set<State> states, String tag) {
    return new TimerFilter(states, tag, "", null, Long.MIN_VALUE, Long.MAX_VALUE, false);
  }

  static TimerFilter read(In in) {
    return new TimerFilter(
        Set.copyOf(in.list(i -> State.of(i.u8()))),
        in.text(),
        in.text(),
        OptionalCodec.read(in, In::flag),
        in.number(),
        in.number(),
        in.flag());
  }

  Out write(Out out) {
    out.list(states, (o, state) -> o.u8(state.code())).text(tag).text(destination);
    return OptionalCodec.write(out, retrying, Out::flag)
        .number(fromMillis)
        .number(toMillis)
        .flag(descending);
  }

  /** Returns whether format 1 can express this. */
  public boolean isPlain() {
    return equals(of(states, tag));
  }

  public boolean matches(Timer timer) {
    return states.contains(timer.state())
        && timer.timeMillis() >= fromMillis
        && timer.timeMillis() <= toMillis
        && (retrying == null || retrying == timer.retrying())
        && (tag.isEmpty() || timer.spec().tags().contains(tag))
        && (destination.isEmpty() || destination.equals(Destination.of(timer.spec().callback())));
  }

  /** Returns the position before the first timer of the listing. */
  public IndexKey start() {
    return descending ? IndexKey.END : IndexKey.START;
  }

  public Comparator<IndexKey> order() {
    return descending ? Comparator.reverseOrder() : Comparator.naturalOrder();
  }

  /**
   * Returns this in ascending order, for only those of its timers that are in some states and no
   * later than a time.
   */
  public TimerFilter narrowed(Set<State> allowed, long latestMillis) {
    return new TimerFilter(
        Set.copyOf(Sets.intersection(states, allowed)),
        tag,
        destination,
        retrying,
        fromMillis,
        Math.min(toMillis, latestMillis),
        false);
  }
}
