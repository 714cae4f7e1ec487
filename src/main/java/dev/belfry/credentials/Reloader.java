package dev.belfry.credentials;

import dev.belfry.config.StartException;
import dev.belfry.problem.Problems;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * Keeps a node's {@link Reloadable} values up with their files. It compares contents, since
 * Kubernetes renews a file by swapping a link above it, which neither a watch on the file nor its
 * modification time reliably shows. Thread-safe.
 */
public final class Reloader implements AutoCloseable {
  private static final long INTERVAL_MILLIS = 1000;

  private final Problems problems;
  private final List<Reloadable<?>> values = new CopyOnWriteArrayList<>();
  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "belfry-reload"));

  /** Makes a reloader that looks at files only when {@link #poll} is called. */
  public Reloader(Problems problems) {
    this.problems = problems;
  }

  /** Polls from now on, every second. */
  @SuppressWarnings("FutureReturnValueIgnored") // A poll reports its failures as problems.
  public Reloader start() {
    thread.scheduleWithFixedDelay(
        this::poll, INTERVAL_MILLIS, INTERVAL_MILLIS, TimeUnit.MILLISECONDS);
    return this;
  }

  /**
   * Loads a value now, and again whenever what {@code read} gives has changed. Either function may
   * throw, with a message that shows no secret.
   *
   * @param settings the names of the settings that the value comes from
   * @throws StartException if the value cannot be loaded now
   */
  public <S, T> Reloadable<T> watch(String settings, Supplier<S> read, Function<S, T> parse) {
    Reloadable<T> value = new Reloadable<>(settings, read, parse, problems);
    values.add(value);
    return value;
  }

  /** Looks at every file once. Blocks. */
  public synchronized void poll() {
    values.forEach(Reloadable::poll);
  }

  @Override
  public void close() {
    thread.shutdown();
  }
}
