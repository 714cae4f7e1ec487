package dev.belfry.credentials;

import dev.belfry.config.StartException;
import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The last good value of some files. New contents are taken only once two polls in a row have seen
 * them, since part of a token or of a certificate chain can look like a whole one.
 */
public final class Reloadable<T> implements Supplier<T> {
  private static final Logger LOG = LoggerFactory.getLogger(Reloadable.class);

  private final String settings;
  private final Supplier<Reading<T>> reader;
  private final Problems problems;
  private final List<Consumer<T>> listeners = new CopyOnWriteArrayList<>();
  private volatile T value;

  // Contents of the files. Guarded by the reloader.
  private Object lastSeen;
  private Object lastTried;

  /** What the files held, or why they could not be read; and how to make the value from it. */
  private record Reading<T>(Object contents, Supplier<T> value) {}

  <S> Reloadable(String settings, Supplier<S> read, Function<S, T> parse, Problems problems) {
    this.settings = settings;
    this.reader = () -> reading(read, parse);
    this.problems = problems;
    Reading<T> first = reader.get();
    lastSeen = first.contents();
    lastTried = first.contents();
    try {
      value = first.value().get();
    } catch (IllegalArgumentException e) {
      throw new StartException(e.getMessage() + ": check " + settings);
    }
  }

  @Override
  public T get() {
    return value;
  }

  /** Tells the listener of each new value, on the reloader's thread. */
  public void onChange(Consumer<T> listener) {
    listeners.add(listener);
  }

  void poll() {
    Reading<T> reading = reader.get();
    boolean settled = reading.contents().equals(lastSeen);
    lastSeen = reading.contents();
    if (!settled || lastSeen.equals(lastTried)) {
      return;
    }
    lastTried = lastSeen;
    try {
      T next = reading.value().get();
      value = next;
      listeners.forEach(listener -> listener.accept(next));
      problems.set(Problem.RELOAD_FAILED, settings, null);
      LOG.info("Reloaded {}", settings);
    } catch (RuntimeException e) {
      problems.set(
          Problem.RELOAD_FAILED,
          settings,
          "cannot reload %s, so the earlier contents stay in use: %s"
              .formatted(settings, e.getMessage()));
    }
  }

  private static <S, T> Reading<T> reading(Supplier<S> read, Function<S, T> parse) {
    try {
      S contents = read.get();
      return new Reading<>(contents, () -> parse.apply(contents));
    } catch (RuntimeException e) {
      return new Reading<>(
          Objects.toString(e.getMessage()),
          () -> {
            throw e;
          });
    }
  }
}
