package dev.belfry.storage;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Storage;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The writer thread. Whatever gathered during one write, from all partitions, goes into the next,
 * behind a single {@code fsync}. A write never waits for more to gather. The queue needs no bound
 * of its own, since a partition waits for each batch before it makes another.
 */
public final class GroupCommit implements StorageWriter {
  /** A write that has not returned after this long counts as a failed one. */
  static final Duration STALL = Duration.ofSeconds(5);

  private static final long RETRY_MILLIS = 500;
  private static final long NOT_WRITING = Long.MIN_VALUE;
  private static final String STALLED =
      "storage cannot write: a write has not finished within "
          + STALL.toSeconds()
          + " s; the disk or database hangs, or is too slow for the load";

  private final Storage storage;
  private final Executor timerThread;
  private final Problems problems;
  private final LongSupplier monotonicNanos;
  private final BlockingQueue<List<Job>> queue = new LinkedBlockingQueue<>();
  private final Thread thread = new Thread(this::run, "belfry-writer");
  private List<Job> gathered = new ArrayList<>();
  private @Nullable String fault;
  private volatile @Nullable String failure;
  private volatile long writingSinceNanos = NOT_WRITING;
  private volatile boolean stopping;

  /** A job with no batch replaces the store. */
  private record Job(Storage.@Nullable Batch batch, boolean durable, Runnable done) {}

  public GroupCommit(
      Storage storage, Executor timerThread, Problems problems, LongSupplier monotonicNanos) {
    this.storage = storage;
    this.timerThread = timerThread;
    this.problems = problems;
    this.monotonicNanos = monotonicNanos;
  }

  /** Starts the thread. If an {@link Error} ends it, nothing is written again. */
  public void start(Consumer<Throwable> onDeath) {
    thread.setUncaughtExceptionHandler((dead, error) -> onDeath.accept(error));
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public void write(Storage.Batch batch, boolean durable, Runnable done) {
    gathered.add(new Job(batch, durable, done));
  }

  @Override
  public void replaceStore(Runnable done) {
    gathered.add(new Job(null, true, done));
  }

  /**
   * Hands the writer thread all that was asked since the last call, so that it wakes once, and
   * brings {@link #fault} up to date.
   */
  public void flush() {
    if (!gathered.isEmpty()) {
      queue.add(gathered);
      gathered = new ArrayList<>();
    }
    long since = writingSinceNanos;
    boolean stalled = since != NOT_WRITING && monotonicNanos.getAsLong() - since >= STALL.toNanos();
    String current = stalled ? STALLED : failure;
    if (!Objects.equals(current, fault)) {
      fault = current;
      problems.set(Problem.STORAGE_UNWRITABLE, current);
    }
  }

  @Override
  public @Nullable String fault() {
    return fault;
  }

  @Override
  public @Nullable String damage() {
    return storage instanceof DamageAwareStore store ? store.damage() : null;
  }

  /** Finishes what is queued, unless the disk fails or hangs, and ends the thread. */
  public void stop() {
    flush();
    stopping = true;
    queue.add(List.of());
    Uninterruptibles.joinUninterruptibly(thread, STALL);
  }

  private void run() {
    try {
      while (!stopping || !queue.isEmpty()) {
        List<Job> group = new ArrayList<>(queue.take());
        while (!commit(group)) {
          if (stopping) {
            return;
          }
          Thread.sleep(RETRY_MILLIS);
        }
        // A task each, so that one that throws leaves no other partition waiting.
        group.forEach(job -> timerThread.execute(job.done()));
      }
    } catch (InterruptedException e) {
      throw new IllegalStateException("the writer thread was interrupted", e);
    }
  }

  /** Adds all that is queued to the group, and tries to write it. */
  private boolean commit(List<Job> group) {
    for (List<Job> more = queue.poll(); more != null; more = queue.poll()) {
      group.addAll(more);
    }
    if (group.isEmpty()) {
      return true;
    }
    writingSinceNanos = monotonicNanos.getAsLong();
    try {
      replaceIfAsked(group);
      storage.write(
          target -> {
            for (Job job : group) {
              Objects.requireNonNull(job.batch()).replay(target);
            }
          },
          group.stream().anyMatch(Job::durable));
      failure = null;
      return true;
    } catch (IOException | RuntimeException e) {
      failure = "storage cannot write: " + e.getMessage();
      return false;
    } finally {
      writingSinceNanos = NOT_WRITING;
    }
  }

  private void replaceIfAsked(List<Job> group) throws IOException {
    for (int i = group.size() - 1; i >= 0; i--) {
      if (group.get(i).batch() == null) {
        ((DamageAwareStore) storage).replace();
        List<Job> ended = group.subList(0, i + 1);
        ended.forEach(job -> timerThread.execute(job.done()));
        ended.clear();
        return;
      }
    }
  }
}
