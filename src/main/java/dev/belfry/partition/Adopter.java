package dev.belfry.partition;

import dev.belfry.storage.Region;
import dev.belfry.timer.Command;
import dev.belfry.timer.Ids;
import dev.belfry.timer.Lifecycle;
import dev.belfry.timer.Reply;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.wire.In;
import dev.belfry.wire.Out;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Merges timers from outside into a partition. How far each source has come is stored in the same
 * batch as its timers, so none is taken twice, even after it has fired and been forgotten.
 */
final class Adopter {
  private static final Logger LOG = LoggerFactory.getLogger(Adopter.class);
  private static final int KEPT_ID_CHARS = 56;

  private final Region region;
  private final Shelves shelves;
  private final Surroundings around;
  private final Consumer<Runnable> onCommit;
  private final Map<String, Long> marks = new HashMap<>();

  Adopter(Region region, Shelves shelves, Surroundings around, Consumer<Runnable> onCommit) {
    this.region = region;
    this.shelves = shelves;
    this.around = around;
    this.onCommit = onCommit;
  }

  /** Takes as many as fit the draft, and answers with the source's mark. */
  Reply adopt(Command.Adopt run) {
    long before = marks.computeIfAbsent(run.source(), this::storedMark);
    long mark = before;
    while (mark >= run.first()
        && mark < run.first() + run.timers().size()
        && shelves.changes().size() < Partition.BATCH_BYTES) {
      Timer timer = run.timers().get((int) (mark++ - run.first()));
      merge(timer.state() == State.FIRING ? Lifecycle.interrupt(timer) : timer, run.related());
    }
    if (mark > before) {
      marks.put(run.source(), mark);
      shelves.changes().put(Keys.adopted(run.source()), new Out(10).number(mark).toArray());
    }
    return new Reply.Count(mark);
  }

  private void merge(Timer theirs, boolean related) {
    Timer ours = shelves.get(theirs.id());
    if (ours == null) {
      shelves.put(null, theirs);
      announce(theirs);
    } else if (ours.firing().deliveryId().equals(theirs.firing().deliveryId())
        || (ours.createdMillis() == theirs.createdMillis() && ours.spec().equals(theirs.spec()))) {
      // One timer on both sides. If either saw it end, it has ended.
      if (ours.state().live() && !theirs.state().live()) {
        shelves.put(ours, theirs);
      }
    } else if (related
        ? theirs.createdMillis() > ours.createdMillis()
        : settled(ours) && !settled(theirs)) {
      shelves.put(ours, theirs);
      announce(theirs);
    } else if (!related && !settled(theirs)) {
      Timer renamed = Lifecycle.rename(theirs, freeId(theirs.id()));
      shelves.put(null, renamed);
      announce(renamed);
      onCommit.accept(
          () ->
              LOG.warn(
                  "Two timers had the id {}; the one merged in is now {}",
                  theirs.id(),
                  renamed.id()));
    }
  }

  private void announce(Timer timer) {
    if (timer.state().live()) {
      onCommit.accept(() -> around.listener().created(timer));
    }
  }

  /** Returns an unused id that belongs to the same partition, and is short enough to ask for. */
  private String freeId(String id) {
    int partition = Ids.partition(id, around.partitions());
    String stem =
        id.substring(
            0,
            id.offsetByCodePoints(0, Math.min(KEPT_ID_CHARS, id.codePointCount(0, id.length()))));
    for (int n = 1; ; n++) {
      String candidate = stem + "~merged-" + n;
      if (Ids.partition(candidate, around.partitions()) == partition
          && shelves.get(candidate) == null) {
        return candidate;
      }
    }
  }

  private long storedMark(String source) {
    byte[] stored = region.get(Keys.adopted(source));
    return stored == null ? 0 : new In(stored).number();
  }

  private static boolean settled(Timer timer) {
    return timer.state() == State.DELIVERED || timer.state() == State.CANCELLED;
  }
}
