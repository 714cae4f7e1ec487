package dev.belfry.engine.partition;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.logging.Loggers;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.timer.Ids;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerTransitions;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.slf4j.Logger;

/**
 * Merges timers from outside into a partition. How far each source has come is stored in the same
 * batch as its timers, so none is taken twice, even after it has fired and been forgotten.
 */
final class ImportMerger {
  private static final Logger LOG = Loggers.of(ImportMerger.class);
  private static final int KEPT_ID_CHARS = 56;

  private final KeyPrefixView region;
  private final TimerStore store;
  private final PartitionContext context;
  private final Consumer<Runnable> onCommit;
  private final Map<String, Long> marks = new HashMap<>();

  ImportMerger(
      KeyPrefixView region,
      TimerStore store,
      PartitionContext context,
      Consumer<Runnable> onCommit) {
    this.region = region;
    this.store = store;
    this.context = context;
    this.onCommit = onCommit;
  }

  /** Takes as many as fit the open batch, and answers with the source's mark. */
  Reply merge(Command.Merge run) {
    long before = marks.computeIfAbsent(run.source(), this::storedMark);
    long mark = before;
    while (mark >= run.first()
        && mark < run.first() + run.timers().size()
        && store.changes().size() < Partition.BATCH_BYTES) {
      Timer timer = run.timers().get((int) (mark++ - run.first()));
      merge(
          timer.state() == State.FIRING ? TimerTransitions.interrupt(timer) : timer, run.related());
    }
    if (mark > before) {
      marks.put(run.source(), mark);
      store.changes().put(Keys.mergeProgress(run.source()), new Out(10).number(mark).toArray());
    }
    return new Reply.Count(mark);
  }

  private void merge(Timer theirs, boolean related) {
    Timer ours = store.get(theirs.id());
    if (ours == null) {
      store.put(null, theirs);
      announce(theirs);
    } else if (ours.firing().deliveryId().equals(theirs.firing().deliveryId())
        || (ours.createdMillis() == theirs.createdMillis() && ours.spec().equals(theirs.spec()))) {
      // One timer on both sides. If either saw it end, it has ended.
      if (ours.state().live() && !theirs.state().live()) {
        store.put(ours, theirs);
      }
    } else if (related
        ? theirs.createdMillis() > ours.createdMillis()
        : settled(ours) && !settled(theirs)) {
      store.put(ours, theirs);
      announce(theirs);
    } else if (!related && !settled(theirs)) {
      Timer renamed = TimerTransitions.rename(theirs, freeId(theirs.id()));
      store.put(null, renamed);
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
      onCommit.accept(() -> context.listener().created(timer));
    }
  }

  /** Returns an unused id that belongs to the same partition, and is short enough to ask for. */
  private String freeId(String id) {
    int partition = Ids.partition(id, context.partitions());
    String stem =
        id.substring(
            0,
            id.offsetByCodePoints(0, Math.min(KEPT_ID_CHARS, id.codePointCount(0, id.length()))));
    for (int n = 1; ; n++) {
      String candidate = stem + "~merged-" + n;
      if (Ids.partition(candidate, context.partitions()) == partition
          && store.get(candidate) == null) {
        return candidate;
      }
    }
  }

  private long storedMark(String source) {
    byte[] stored = region.get(Keys.mergeProgress(source));
    return stored == null ? 0 : new In(stored).number();
  }

  private static boolean settled(Timer timer) {
    return timer.state() == State.DELIVERED || timer.state() == State.CANCELLED;
  }
}
