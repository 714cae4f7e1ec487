package dev.belfry.simulation;

import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.function.BooleanSupplier;

/** Simulated time and chance. One seed decides everything, so one seed replays everything. */
final class World {
  private record Event(long atMillis, long order, Runnable task) {}

  final Random random;
  private final PriorityQueue<Event> events =
      new PriorityQueue<>(
          Comparator.comparingLong(Event::atMillis).thenComparingLong(Event::order));
  private long nowMillis;
  private long scheduled;

  World(long seed) {
    // The first numbers of generators with neighbouring seeds are alike.
    random = new Random(seed * 0x9e3779b97f4a7c15L);
  }

  long now() {
    return nowMillis;
  }

  boolean chance(double probability) {
    return probability > 0 && random.nextDouble() < probability;
  }

  int between(int min, int max) {
    return min + random.nextInt(max - min + 1);
  }

  <T> T oneOf(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  void after(long delayMillis, Runnable task) {
    events.add(new Event(nowMillis + delayMillis, scheduled++, task));
  }

  void run(long millis) {
    long end = nowMillis + millis;
    while (!events.isEmpty() && events.peek().atMillis() <= end) {
      Event event = events.poll();
      nowMillis = event.atMillis();
      event.task().run();
    }
    nowMillis = end;
  }

  /** Returns how long it took for the condition to hold, and fails if it does not in time. */
  long runUntil(String what, long limitMillis, BooleanSupplier condition) {
    long start = nowMillis;
    while (!condition.getAsBoolean()) {
      if (nowMillis - start >= limitMillis) {
        throw new AssertionError("waited " + limitMillis + " ms in vain until " + what);
      }
      run(20);
    }
    return nowMillis - start;
  }
}
