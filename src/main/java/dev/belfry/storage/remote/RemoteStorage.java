package dev.belfry.storage.remote;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.belfry.config.StartException;
import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Storage;
import dev.belfry.storage.ChangeList;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Storage in a database server. A batch is one append to the log there, and reads never leave this
 * machine. Every batch is durable when {@link #write} returns, whether or not that was asked.
 *
 * <p>Nothing can be read or written until {@link #takeOver} has completed.
 */
public final class RemoteStorage implements Storage {
  private static final Logger LOG = LoggerFactory.getLogger(RemoteStorage.class);

  /** Far below what either kind of server takes in one write. */
  static final int RECORD_BYTES = 128 << 10;

  /** What may be stored beyond twice the live data, so that a small store is seldom copied. */
  static final long SLACK_BYTES = 8 << 20;

  private static final long PROBE_MILLIS = 500;
  private static final long MAINTENANCE_MILLIS = 250;
  private static final long AFTER_FAILURE_MILLIS = 2_000;
  private static final long SLICE_PAUSE_MILLIS = 2;

  private final Database database;
  private final LocalCopy.Factory copies;
  private final Problems problems;
  private final Consumer<String> onFenced;
  private final RemoteLog log;
  private final LocalCopy firstCopy;
  private final ScheduledExecutorService threads =
      Executors.newScheduledThreadPool(
          2, new ThreadFactoryBuilder().setNameFormat("belfry-database").setDaemon(true).build());
  private final AtomicReference<@Nullable String> fenced = new AtomicReference<>();
  private volatile @Nullable Owned owned;

  record Owned(LogWithLocalCopy data, Maintenance maintenance) {}

  RemoteStorage(
      Database database, LocalCopy.Factory copies, Problems problems, Consumer<String> onFenced)
      throws IOException {
    this.database = database;
    this.copies = copies;
    this.problems = problems;
    this.onFenced = onFenced;
    this.log = new RemoteLog(database, describeThisProcess());
    this.firstCopy = copies.create();
  }

  /**
   * Prepares storage in a database, which it will close. A node that is using the data is not yet
   * disturbed.
   *
   * @param onFenced told once, with the reason, if this node loses its data to another
   */
  public static RemoteStorage on(
      Database database, DatabaseSettings settings, Problems problems, Consumer<String> onFenced)
      throws IOException {
    try {
      return new RemoteStorage(
          database,
          () -> LocalCopy.under(settings.scratch(), settings.memoryBytes()),
          problems,
          onFenced);
    } catch (IOException | RuntimeException e) {
      database.close();
      throw e;
    }
  }

  /** Fences any earlier owner and builds the local copy. Fails with a {@link StartException}. */
  public CompletableFuture<Void> takeOver() {
    return CompletableFuture.runAsync(
        () -> {
          try {
            Owned taken = takeOver(RECORD_BYTES, SLACK_BYTES, System::nanoTime, this::pause);
            repeat(() -> probe(taken), PROBE_MILLIS);
            repeat(() -> maintainOrWait(taken), MAINTENANCE_MILLIS);
          } catch (IOException e) {
            throw new StartException(String.valueOf(e.getMessage()), e);
          }
        },
        threads);
  }

  public Database database() {
    return database;
  }

  /** Returns whether this node has lost its data to another, and so can record nothing more. */
  public boolean isFenced() {
    return fenced.get() != null;
  }

  @Override
  public byte @Nullable [] get(byte[] key) throws IOException {
    return owned().data().copy().get(key);
  }

  @Override
  public void scan(byte[] from, byte[] to, Visitor visitor) throws IOException {
    owned().data().copy().scan(from, to, visitor);
  }

  @Override
  public void write(Batch batch, boolean durable) throws IOException {
    String reason = fenced.get();
    if (reason != null) {
      throw new FencedException(reason);
    }
    var changes = new ChangeList();
    batch.replay(changes);
    Owned taken = owned();
    try {
      taken.maintenance().checkForGap();
      taken.data().write(changes);
    } catch (IOException e) {
      failed(taken, e);
      throw e;
    }
  }

  @Override
  public Map<String, Long> statistics() {
    Owned taken = owned;
    Map<String, Long> values =
        new TreeMap<>((taken == null ? firstCopy : taken.data().copy()).statistics());
    values.put("database_replay_bytes", taken == null ? 0 : taken.data().weight());
    values.put("database_checkpoints", taken == null ? 0 : taken.maintenance().checkpoints());
    return values;
  }

  @Override
  public void close() throws IOException {
    threads.shutdownNow();
    database.close();
    if (!Uninterruptibles.awaitTerminationUninterruptibly(threads, Duration.ofSeconds(5))) {
      LOG.debug("A call to the database is still waiting for its timeout");
    }
    Owned taken = owned;
    if (taken == null) {
      firstCopy.close();
    } else {
      taken.data().close();
    }
  }

  /** Takes over on this thread and starts no other, so that a test can decide every step. */
  Owned takeOver(int recordBytes, long slackBytes, LongSupplier nanoTime, Runnable pause)
      throws IOException {
    var data = new LogWithLocalCopy(log, firstCopy, copies, recordBytes);
    var taken = new Owned(data, new Maintenance(log, data, slackBytes, nanoTime, pause));
    owned = taken;
    return taken;
  }

  /** Finds out about an outage or a successor even while there is nothing to write. */
  void probe(Owned taken) {
    try {
      log.checkFence();
      problems.set(Problem.DATABASE_UNAVAILABLE, null);
    } catch (IOException e) {
      failed(taken, e);
      if (!threads.isShutdown() && !isFenced()) {
        problems.set(Problem.DATABASE_UNAVAILABLE, e.getMessage());
      }
    }
  }

  /** Does the slow work that is due, and reports a failure as a problem until it next succeeds. */
  void maintain(Owned taken) throws IOException {
    try {
      taken.maintenance().run();
      problems.set(Problem.DATABASE_CHECKPOINT_FAILED, null);
    } catch (IOException e) {
      failed(taken, e);
      if (!threads.isShutdown() && !isFenced()) {
        problems.set(
            Problem.DATABASE_CHECKPOINT_FAILED,
            (taken.maintenance().repairing()
                    ? "this node has the only copy of writes that the database lost, so do not stop it; restoring them"
                    : "a checkpoint")
                + " failed, and will be tried again: "
                + e.getMessage());
      }
      throw e;
    }
  }

  private void maintainOrWait(Owned taken) {
    try {
      maintain(taken);
    } catch (IOException reported) {
      sleep(AFTER_FAILURE_MILLIS);
    }
  }

  private void failed(Owned taken, IOException failure) {
    taken.maintenance().noteOutage();
    String reason = String.valueOf(failure.getMessage());
    if (failure instanceof FencedException && fenced.compareAndSet(null, reason)) {
      onFenced.accept(reason);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The task reports its own failures.
  private void repeat(Runnable task, long delayMillis) {
    threads.scheduleWithFixedDelay(
        () -> {
          try {
            if (!isFenced()) {
              task.run();
            }
          } catch (RuntimeException e) {
            if (!threads.isShutdown()) {
              LOG.error("Work on the database failed, and will be tried again", e);
            }
          }
        },
        delayMillis,
        delayMillis,
        TimeUnit.MILLISECONDS);
  }

  private void pause() {
    sleep(SLICE_PAUSE_MILLIS);
    if (threads.isShutdown()) {
      throw new CancellationException();
    }
  }

  private Owned owned() throws IOException {
    Owned taken = owned;
    if (taken == null) {
      throw new IOException(database.location() + " has not been read yet");
    }
    return taken;
  }

  private static void sleep(long millis) {
    try {
      Thread.sleep(millis);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Unique to this start, and of use to an operator who looks for the node that took over. */
  private static String describeThisProcess() {
    String host = System.getenv("HOSTNAME");
    return "process %d%s, started %s, run %s"
        .formatted(
            ProcessHandle.current().pid(),
            host == null ? "" : " on " + host,
            Instant.now().truncatedTo(ChronoUnit.SECONDS),
            UUID.randomUUID());
  }
}
