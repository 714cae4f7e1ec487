package dev.belfry.simulation;

import dev.belfry.spi.Storage;
import dev.belfry.storage.MemoryStorage;
import dev.belfry.storage.Writer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;

/** A node's disk, which outlives its processes, and may fill up or lose what was not synced. */
final class Disk {
  private record Job(Storage.Batch batch, boolean durable, Runnable done) {}

  private final World world;
  private final List<Storage.Batch> journal = new ArrayList<>();
  private int synced;
  private Storage storage = new MemoryStorage();

  boolean full;

  Disk(World world) {
    this.world = world;
  }

  Storage storage() {
    return storage;
  }

  void losePower() {
    keepOnly(world.between(synced, journal.size()));
  }

  void wipe() {
    keepOnly(0);
  }

  /** Returns the writer of one process, which commits in groups as the real one does. */
  Writer writer(Machine machine, Executor timerThread) {
    return new Writer() {
      private final ArrayDeque<Job> queue = new ArrayDeque<>();
      private String fault;

      @Override
      public void write(Storage.Batch batch, boolean durable, Runnable done) {
        queue.add(new Job(batch, durable, done));
        if (queue.size() == 1) {
          machine.after(world.chance(0.002) ? 300 : world.between(0, 2), this::commit);
        }
      }

      @Override
      public String fault() {
        return fault;
      }

      private void commit() {
        fault = full ? "the disk is full" : null;
        if (full) {
          machine.after(500, this::commit);
          return;
        }
        List<Job> group = List.copyOf(queue);
        queue.clear();
        for (Job job : group) {
          apply(job.batch());
          journal.add(job.batch());
          synced = job.durable() ? journal.size() : synced;
        }
        timerThread.execute(() -> group.forEach(job -> job.done().run()));
      }
    };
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
