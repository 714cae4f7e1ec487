package dev.belfry.storage.remote;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;

/**
 * One node's data in memory, with the faults that {@link Database} allows: a call can fail before
 * or after it takes effect, and a write that failed can land much later.
 */
final class FakeDatabase implements Database {
  final NavigableMap<Long, NavigableMap<Long, byte[]>> segments = new TreeMap<>();
  Head head;
  double failureRate;
  boolean refusesDeletes;

  /** Runs between any two steps of the server, which is where another node can act. */
  Runnable betweenSteps = () -> {};

  private final Random random;
  private final Set<List<Long>> acknowledged = new HashSet<>();
  private final List<Runnable> late = new ArrayList<>();

  FakeDatabase(long seed) {
    random = new Random(seed);
  }

  synchronized void landLateWrites() {
    Collections.shuffle(late, random);
    late.forEach(Runnable::run);
    late.clear();
  }

  synchronized long bytes() {
    return segments.values().stream()
        .flatMap(segment -> segment.values().stream())
        .mapToLong(record -> record.length)
        .sum();
  }

  @Override
  public synchronized Head head() throws IOException {
    step();
    return head;
  }

  @Override
  public synchronized boolean advance(Head next) throws IOException {
    write(
        () -> {
          if ((head == null ? 0 : head.revision()) == next.revision() - 1) {
            head = next;
          }
        });
    return head == next;
  }

  @Override
  public synchronized boolean isOwner(String owner) throws IOException {
    step();
    return head != null && head.owner().equals(owner);
  }

  @Override
  public synchronized boolean append(long segment, long index, byte[] record, String owner)
      throws IOException {
    List<Long> position = List.of(segment, index);
    try {
      write(
          () -> {
            byte[] before =
                segments.computeIfAbsent(segment, id -> new TreeMap<>()).put(index, record);
            if (before != null && !Arrays.equals(before, record)) {
              throw new AssertionError(
                  "record " + index + " was written with two different values");
            }
          });
    } catch (IOException e) {
      late.add(() -> loseUnlessAcknowledged(position));
      throw e;
    }
    acknowledged.add(position);
    return isOwner(owner);
  }

  @Override
  public synchronized void read(long segment, long from, RecordVisitor visitor) throws IOException {
    for (long index = from; ; ) {
      step();
      var next = segments.getOrDefault(segment, new TreeMap<>()).ceilingEntry(index);
      if (next == null || !visitor.visit(next.getKey(), next.getValue())) {
        return;
      }
      index = next.getKey() + 1;
    }
  }

  @Override
  public synchronized void drop(long segment) throws IOException {
    if (refusesDeletes) {
      throw new IOException("this user may not delete");
    }
    write(() -> segments.remove(segment));
  }

  @Override
  public SkyringTable skyringTable() {
    return null;
  }

  @Override
  public String location() {
    return "the fake database";
  }

  @Override
  public void close() {}

  /** A record that reached only a minority can be read once, and be gone later. */
  private void loseUnlessAcknowledged(List<Long> position) {
    if (!acknowledged.contains(position) && segments.containsKey(position.get(0))) {
      segments.get(position.get(0)).remove(position.get(1));
    }
  }

  private void write(Runnable effect) throws IOException {
    step();
    if (random.nextDouble() < failureRate) {
      if (random.nextBoolean()) {
        effect.run();
      } else {
        late.add(effect);
      }
      throw new IOException("a write timed out");
    }
    effect.run();
  }

  private void step() throws IOException {
    betweenSteps.run();
    if (!late.isEmpty() && random.nextInt(20) == 0) {
      late.remove(random.nextInt(late.size())).run();
    }
    if (random.nextDouble() < failureRate / 4) {
      throw new IOException("the fake database is away");
    }
  }
}
