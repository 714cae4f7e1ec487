package dev.belfry.storage;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.belfry.spi.Storage;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The writer thread. Whatever gathered during one write, from all partitions, goes into the next,
 * behind a single {@code fsync}. Nothing lingers. The queue needs no bound of its own, since a
 * partition waits for each batch before it makes another.
 */
public final class GroupCommit implements Writer {
  private static final Logger LOG = LoggerFactory.getLogger(GroupCommit.class);
  private static final long RETRY_MILLIS = 500;

  private final Storage storage;
  private final Executor timerThread;
  private final BlockingQueue<List<Job>> queue = new LinkedBlockingQueue<>();
  private final Thread thread = new Thread(this::run, "belfry-writer");
  private List<Job> gathered = new ArrayList<>();
  private volatile @Nullable String fault;
  private volatile boolean stopping;

  private record Job(Storage.Batch batch, boolean durable, Runnable done) {}

  public GroupCommit(Storage storage, Executor timerThread) {
    this.storage = storage;
    this.timerThread = timerThread;
  }

  public void start() {
    thread.start();
  }

  @Override
  public void write(Storage.Batch batch, boolean durable, Runnable done) {
    gathered.add(new Job(batch, durable, done));
  }

  /** Hands the writer thread all that was asked since the last call, so that it wakes once. */
  public void flush() {
    if (!gathered.isEmpty()) {
      queue.add(gathered);
      gathered = new ArrayList<>();
    }
  }

  @Override
  public @Nullable String fault() {
    return fault;
  }

  /** Finishes what is queued, unless the disk is failing, and ends the thread. */
  public void stop() {
    flush();
    stopping = true;
    queue.add(List.of());
    Uninterruptibles.joinUninterruptibly(thread);
  }

  private void run() {
    try {
      while (!stopping || !queue.isEmpty()) {
        List<Job> group = new ArrayList<>(queue.take());
        for (List<Job> more = queue.poll(); more != null; more = queue.poll()) {
          group.addAll(more);
        }
        while (!group.isEmpty() && !commit(group)) {
          if (stopping) {
            return;
          }
          Thread.sleep(RETRY_MILLIS);
        }
        timerThread.execute(() -> group.forEach(job -> job.done().run()));
      }
    } catch (InterruptedException e) {
      fault = "the writer thread was interrupted";
    }
  }

  private boolean commit(List<Job> group) {
    try {
      storage.write(
          target -> {
            for (Job job : group) {
              job.batch().replay(target);
            }
          },
          group.stream().anyMatch(Job::durable));
      if (fault != null) {
        LOG.info("Storage takes writes again");
        fault = null;
      }
      return true;
    } catch (IOException | RuntimeException e) {
      if (fault == null) {
        LOG.error("Storage cannot write, so requests are refused until it can: {}", e.toString());
      }
      fault = "storage cannot write: " + e.getMessage();
      return false;
    }
  }
}
