package dev.belfry.simulation;

import dev.belfry.spi.Storage;
import dev.belfry.storage.DamagedStoreException;
import dev.belfry.storage.MemoryStorage;
import dev.belfry.storage.StorageWriter;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.Predicate;

/**
 * A node's disk, which outlives its processes. It may fill up, lose what was not synced, or be
 * unable to give some keys back.
 */
final class SimulatedDisk {
  /** What one write in 500 takes. */
  static final int STALL_MILLIS = 300;

  int stallCount;

  private record Job(Storage.Batch batch, boolean durable, Runnable done) {}

  private final World world;
  private final List<Storage.Batch> journal = new ArrayList<>();
  private int synced;
  private Storage storage = new MemoryStorage();

  /** The keys that cannot be read, or null. */
  private Predicate<byte[]> unreadable;

  private String damage;

  boolean full;

  /** Whether every read fails, as a plug-in's might, with no word of damage. */
  boolean readsFail;

  int replacements;

  SimulatedDisk(World world) {
    this.world = world;
  }

  Storage storage() {
    return new Storage() {
      @Override
      public byte[] get(byte[] key) throws IOException {
        failOn(key);
        return storage.get(key);
      }

      @Override
      public void scan(byte[] from, byte[] to, Visitor visitor) throws IOException {
        byte[][] last = {from};
        storage.scan(
            from,
            to,
            (key, value) -> {
              last[0] = key;
              return (unreadable == null || !unreadable.test(key)) && visitor.visit(key, value);
            });
        failOn(last[0]);
      }

      @Override
      public void write(Batch batch, boolean durable) throws IOException {
        storage.write(batch, durable);
      }

      @Override
      public void close() {}
    };
  }

  /** Damages some keys outside the catalog. A read finds that, or else verification does later. */
  void damageBlocks() {
    damageOneKeyIn(world.between(1, 50));
  }

  void damageEverything() {
    damageOneKeyIn(1);
  }

  private void damageOneKeyIn(int every) {
    unreadable = key -> key.length > 3 && key[3] != 0 && Arrays.hashCode(key) % every == 0;
    world.after(world.between(0, 10_000), () -> damage = damaged() ? "a table is damaged" : null);
  }

  boolean damaged() {
    return unreadable != null;
  }

  void losePower() {
    keepOnly(world.between(synced, journal.size()));
  }

  void wipe() {
    keepOnly(0);
    unreadable = null;
    damage = null;
  }

  /** Returns the writer of one process, which commits in groups as the real one does. */
  StorageWriter writer(SimulatedProcess process, Executor timerThread) {
    return new StorageWriter() {
      private final ArrayDeque<Job> queue = new ArrayDeque<>();
      private String fault;

      @Override
      public void write(Storage.Batch batch, boolean durable, Runnable done) {
        queue.add(new Job(batch, durable, done));
        if (queue.size() == 1) {
          boolean stalls = world.chance(0.002);
          stallCount += stalls ? 1 : 0;
          process.after(stalls ? STALL_MILLIS : world.between(0, 2), this::commit);
        }
      }

      @Override
      public String fault() {
        return fault;
      }

      @Override
      public String damage() {
        return damage;
      }

      @Override
      public void replaceStore(Runnable done) {
        write(null, true, done);
      }

      private void commit() {
        fault = full ? "the disk is full" : null;
        if (full) {
          process.after(500, this::commit);
          return;
        }
        List<Job> group = List.copyOf(queue);
        queue.clear();
        for (Job job : group) {
          if (job.batch() == null) {
            wipe();
            replacements++;
            continue;
          }
          apply(job.batch());
          journal.add(job.batch());
          synced = job.durable() ? journal.size() : synced;
        }
        timerThread.execute(() -> group.forEach(job -> job.done().run()));
      }
    };
  }

  private void failOn(byte[] key) throws IOException {
    if (readsFail) {
      throw new IOException("the database does not answer");
    }
    if (unreadable != null && unreadable.test(key)) {
      damage = "a table is damaged";
      throw new DamagedStoreException(damage, null);
    }
  }

  private void keepOnly(int batches) {
    journal.subList(batches, journal.size()).clear();
    synced = batches;
    storage = new MemoryStorage();
    journal.forEach(this::apply);
  }

  private void apply(Storage.Batch batch) {
    try {
      storage.write(batch, false);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
