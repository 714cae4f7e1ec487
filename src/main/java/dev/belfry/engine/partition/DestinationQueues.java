package dev.belfry.engine.partition;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.timer.Footprint;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Timers that are due, in a queue for each destination, so that a slow one holds up only its own. A
 * queue keeps its first few timers in memory. Of the rest it remembers just the range of the due
 * index that they lie in, and reads them from there as it moves.
 *
 * <p>A timer that has to wait for memory moves to a second queue for its destination, so that the
 * small timers behind it go on.
 */
final class DestinationQueues {
  private static final int MAX_QUEUES = 1_024;
  private static final int QUEUE_ROOM = 256;
  private static final int SHARED_ROOM = 4_096;
  private static final int CROWDED_QUEUE_ROOM = 4;
  private static final int SCAN_STEPS = 2_048;

  private final Map<String, DestinationQueue> queues = new LinkedHashMap<>();
  private final long roomBytes;
  private int held;
  private long heldBytes;

  DestinationQueues(long roomBytes) {
    this.roomBytes = roomBytes;
  }

  /** One destination's due timers. */
  final class DestinationQueue {
    final String name;
    private final ArrayDeque<IndexKey> ready = new ArrayDeque<>();
    private @Nullable IndexKey spilledFrom;
    private long spilledThroughMillis = Long.MIN_VALUE;
    private int steps;
    private final String key;
    private int neededBytes;

    private DestinationQueue(String name, String key) {
      this.name = name;
      this.key = key;
    }

    /** Returns the memory that the last timer to be deferred here was waiting for, or 0. */
    int neededBytes() {
      return neededBytes;
    }

    @Nullable IndexKey poll() {
      IndexKey indexKey = ready.poll();
      if (indexKey != null) {
        held--;
        heldBytes -= Footprint.of(indexKey);
      }
      return indexKey;
    }

    /** Returns whether more timers are waiting than a queue keeps in memory. */
    boolean hasSpilled() {
      return spilledFrom != null;
    }

    private void offer(IndexKey indexKey) {
      if (spilledFrom == null && hasRoom()) {
        hold(indexKey);
        return;
      }
      if (spilledFrom == null || indexKey.compareTo(spilledFrom) < 0) {
        spilledFrom = indexKey;
      }
      spilledThroughMillis = Math.max(spilledThroughMillis, indexKey.timeMillis());
    }

    private void refill(TimerStore store) {
      IndexKey from = spilledFrom;
      if (from == null || !ready.isEmpty()) {
        return;
      }
      byte[] mine = name.getBytes(UTF_8);
      spilledFrom = null;
      steps = 0;
      store.scan(
          State.PENDING,
          "",
          from,
          spilledThroughMillis,
          (indexKey, queue) -> {
            if (!hasRoom() || ++steps > SCAN_STEPS) {
              spilledFrom = indexKey;
              return false;
            }
            if (Arrays.equals(queue, mine)) {
              hold(indexKey);
            }
            return true;
          });
    }

    private boolean hasRoom() {
      boolean crowded = held >= SHARED_ROOM || heldBytes >= roomBytes;
      return ready.size()
          < (!crowded ? QUEUE_ROOM : heldBytes < 2 * roomBytes ? CROWDED_QUEUE_ROOM : 1);
    }

    private void hold(IndexKey indexKey) {
      ready.add(indexKey);
      count(indexKey);
    }

    private void count(IndexKey indexKey) {
      held++;
      heldBytes += Footprint.of(indexKey);
    }

    private boolean isEmpty() {
      return ready.isEmpty() && spilledFrom == null;
    }
  }

  /** Returns whether a timer for any destination can be taken. */
  boolean hasRoom() {
    return queues.size() < MAX_QUEUES;
  }

  void offer(IndexKey indexKey, String queue) {
    queues.computeIfAbsent(queue, name -> new DestinationQueue(name, name)).offer(indexKey);
  }

  /** Takes back a timer, just polled, whose call needs more memory than it may have now. */
  void defer(IndexKey indexKey, DestinationQueue from, int bytes) {
    if (from.neededBytes > 0) {
      from.ready.addFirst(indexKey);
      from.count(indexKey);
      from.neededBytes = bytes;
      return;
    }
    DestinationQueue large =
        queues.computeIfAbsent(from.name + '\n', key -> new DestinationQueue(from.name, key));
    large.neededBytes = large.neededBytes > 0 ? large.neededBytes : bytes;
    large.offer(indexKey);
  }

  /**
   * Tops up the queues that have run dry, and drops those that are finished. The open batch must be
   * empty.
   */
  void refill(TimerStore store) {
    if (!queues.isEmpty()) {
      queues.values().forEach(queue -> queue.refill(store));
      queues.values().removeIf(DestinationQueue::isEmpty);
    }
  }

  /** Forgets the queues with some names. Their timers stay in the due index. */
  void drop(Predicate<String> names) {
    for (DestinationQueue queue : queues()) {
      if (names.test(queue.name)) {
        while (!queue.ready.isEmpty()) {
          queue.poll();
        }
        queues.remove(queue.key);
      }
    }
  }

  /** Returns whether some queue has timers on disk and none in memory. */
  boolean wantsRefill() {
    if (queues.isEmpty()) {
      return false; // Every partition is asked in every round, and most have no queue.
    }
    for (DestinationQueue queue : queues.values()) {
      if (queue.ready.isEmpty() && queue.spilledFrom != null) {
        return true;
      }
    }
    return false;
  }

  /** Returns the queues, the one that has waited longest for a turn first. */
  List<DestinationQueue> queues() {
    return queues.isEmpty() ? List.of() : new ArrayList<>(queues.values());
  }

  /** Gives the other queues their turn before this one's next. */
  void moveToBack(DestinationQueue queue) {
    queues.remove(queue.key);
    queues.put(queue.key, queue);
  }

  /** Returns how many timers are held in memory. */
  int size() {
    return held;
  }
}
