package dev.belfry.engine.partition;

import dev.belfry.storage.KeyPrefixView;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.function.Predicate;

/** Every timer in a region that is no longer written to, in id order, read a page at a time. */
public final class StoredTimerIterator implements Iterator<Timer> {
  private static final int PAGE = 64;
  private static final int LARGE_BYTES = 16 << 10;

  private final KeyPrefixView region;
  private final Predicate<byte[]> wanted;
  private final ArrayDeque<Timer> page = new ArrayDeque<>();
  private byte[] from = Keys.timer("");

  /** Gives only the timers whose keys pass a test. */
  public StoredTimerIterator(KeyPrefixView region, Predicate<byte[]> wanted) {
    this.wanted = wanted;
    this.region = region;
  }

  @Override
  public boolean hasNext() {
    if (page.isEmpty()) {
      region.scan(
          from,
          Keys.afterTimers(),
          (key, value) -> {
            if (wanted.test(key)) {
              page.add(withStart(TimerCodec.decode(Keys.idOf(key), value)));
            }
            from = KeyPrefixView.after(key);
            return page.size() < PAGE && value.length < LARGE_BYTES;
          });
    }
    return !page.isEmpty();
  }

  @Override
  public Timer next() {
    return hasNext() ? page.remove() : page.element();
  }

  private Timer withStart(Timer timer) {
    byte[] start =
        timer.state() == State.PENDING
            ? region.get(Keys.entry(Keys.index(State.FIRING, ""), IndexKey.of(timer)))
            : null;
    return start == null ? timer : FiringRecord.decode(start).applyTo(timer);
  }
}
