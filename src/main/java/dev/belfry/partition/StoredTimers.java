package dev.belfry.partition;

import dev.belfry.storage.Region;
import dev.belfry.timer.Place;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import java.util.ArrayDeque;
import java.util.Iterator;

/** Every timer in a region that is no longer written to, in id order, read a page at a time. */
public final class StoredTimers implements Iterator<Timer> {
  private static final int PAGE = 64;

  private final Region region;
  private final ArrayDeque<Timer> page = new ArrayDeque<>();
  private byte[] from = Keys.timer("");

  public StoredTimers(Region region) {
    this.region = region;
  }

  @Override
  public boolean hasNext() {
    if (page.isEmpty()) {
      region.scan(
          from,
          Keys.afterTimers(),
          (key, value) -> {
            page.add(withStart(TimerCodec.decode(Keys.idOf(key), value)));
            from = Region.after(key);
            return page.size() < PAGE;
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
            ? region.get(Keys.entry(Keys.index(State.FIRING, ""), Place.of(timer)))
            : null;
    return start == null ? timer : Start.decode(start).applyTo(timer);
  }
}
