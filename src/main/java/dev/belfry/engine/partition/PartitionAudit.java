package dev.belfry.engine.partition;

import dev.belfry.codec.FormatException;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.TimerTransitions;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Reads every timer of a region that may have holes, and holds the timers, their index and the
 * stored totals against one another. Each of the three can tell what the others have lost.
 */
public final class PartitionAudit {
  private final KeyPrefixView region;
  private final Predicate<byte[]> isStale;
  private final Findings findings;
  private long unfinished;

  /** Hears what an audit finds. */
  public interface Findings {
    /** Takes a timer that could be read. One that was firing is pending again. */
    void found(Timer timer);

    /** Names a timer that is known to have existed, and cannot be read. */
    void lost(String id, String reason);

    /** Names a timer that was found, but may since have been cancelled, changed or delivered. */
    void doubted(String id);
  }

  /** Takes the test of whether a key in the region may have had a later value than it now has. */
  public PartitionAudit(KeyPrefixView region, Predicate<byte[]> isStale, Findings findings) {
    this.region = region;
    this.isStale = isStale;
    this.findings = findings;
  }

  /**
   * Returns by how many the pending and dead timers that were found exceed the stored totals: 0 in
   * a sound region, and also if the totals are gone.
   */
  public long run() {
    IndexSearch.scan(region, Keys.timer(""), this::readTimer);
    for (State state : List.of(State.PENDING, State.FIRING, State.DEAD)) {
      lookForTimersOf(Keys.index(state, ""), state);
    }
    lookForTimersOf(Keys.pausedIndex(""), State.PENDING);
    try {
      byte[] stored = region.get(Keys.stats());
      var stats = new PartitionStats(stored);
      return stored == null
          ? 0
          : unfinished
              - stats.paused.count
              - stats.of(State.PENDING).count
              - stats.of(State.FIRING).count
              - stats.of(State.DEAD).count;
    } catch (UncheckedIOException | FormatException unreadable) {
      return 0;
    }
  }

  private void readTimer(byte[] key, byte[] value) {
    String id = Keys.idOf(key);
    Timer timer;
    try {
      timer = TimerCodec.decode(id, value);
    } catch (RuntimeException e) {
      findings.lost(id, "its record cannot be decoded: " + e.getMessage());
      return;
    }
    if (timer.state().live() || timer.state() == State.DEAD) {
      unfinished++;
      IndexKey indexKey = IndexKey.of(timer);
      byte[] start = read(Keys.entry(Keys.index(State.FIRING, ""), indexKey));
      boolean paused = timer.paused() && timer.state() == State.PENDING;
      byte[] index = paused ? Keys.pausedIndex("") : Keys.index(timer.state(), "");
      if (isStale.test(key) || (start == null && isAbsent(Keys.entry(index, indexKey)))) {
        findings.doubted(id);
      }
      if (start != null && timer.state() == State.PENDING) {
        timer = TimerTransitions.interrupt(FiringRecord.decode(start).applyTo(timer));
      }
    }
    findings.found(timer);
  }

  private void lookForTimersOf(byte[] index, State state) {
    IndexSearch.scan(
        region,
        index,
        (key, value) -> {
          IndexKey entry = Keys.indexKeyOf(index, key);
          byte[] timerKey = Keys.timer(entry.id());
          if (read(timerKey) == null && !isStale.test(timerKey)) {
            findings.lost(
                entry.id(),
                (state == State.DEAD ? "dead since " : "due at ")
                    + Instant.ofEpochMilli(entry.timeMillis()));
          }
        });
  }

  private byte @Nullable [] read(byte[] key) {
    try {
      return region.get(key);
    } catch (UncheckedIOException unreadable) {
      return null;
    }
  }

  private boolean isAbsent(byte[] key) {
    try {
      return region.get(key) == null;
    } catch (UncheckedIOException unknown) {
      return false;
    }
  }
}
