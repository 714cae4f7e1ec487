package dev.belfry.timer.command;

import dev.belfry.timer.Ids;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.LongFunction;
import java.util.function.Supplier;

/**
 * Makes timer ids so that those of one moment share a partition. A batch, above all a replicated
 * one, costs much the same whatever it holds, so one full batch beats sixteen thin ones. The choice
 * changes fifty times a second, at random, which keeps the partitions even; and it passes over one
 * that is changing hands, so such a create need not wait. Thread-safe.
 */
public final class StickyIdGenerator implements LongFunction<String> {
  private static final long TURN_MILLIS = 20;

  /** Ids are drawn until one fits, so with many partitions a whole run of them is made to fit. */
  private static final int MOST_CHOICES = 16;

  private final long salt = Ids.random().getLeastSignificantBits();
  private final int partitions;
  private final Supplier<Timers.Overview> overview;

  public StickyIdGenerator(int partitions, Supplier<Timers.Overview> overview) {
    this.partitions = partitions;
    this.overview = overview;
  }

  @Override
  public String apply(long nowMillis) {
    int first = choose(nowMillis / TURN_MILLIS);
    int run = Math.max(1, partitions / MOST_CHOICES);
    return Ids.timerId(
        nowMillis,
        partitions,
        partition -> (partition < first ? partition + partitions : partition) - first < run);
  }

  private int choose(long turn) {
    var random = new SplittableRandom(salt + turn);
    List<Timers.PartitionView> views = overview.get().partitions();
    int choice = random.nextInt(partitions);
    for (int tries = 0;
        tries < MOST_CHOICES && !views.isEmpty() && views.get(choice).problem() != null;
        tries++) {
      choice = random.nextInt(partitions);
    }
    return choice;
  }
}
