package dev.belfry.problem;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * What is wrong on one node right now. Whoever notices a fault sets it here, and from here it
 * reaches the log, the metrics, {@code /cluster} and, if it is grave, {@code /ready}. Thread-safe.
 */
public final class Problems {
  private static final Logger LOG = LoggerFactory.getLogger(Problems.class);

  private final Map<Key, Active> byKey = new LinkedHashMap<>();
  private volatile List<Active> active = List.of();

  /** A problem, with a sentence that names its cause and what to do. */
  public record Active(Problem kind, String message) {}

  private record Key(Problem kind, String subject) {}

  /** Reports a problem, or with a null message its end. Only its start and end are logged. */
  public void set(Problem kind, @Nullable String message) {
    set(kind, "", message);
  }

  /** The same, for a kind that several subjects can have at once, such as files or partitions. */
  public synchronized void set(Problem kind, String subject, @Nullable String message) {
    var key = new Key(kind, subject);
    Active next = message == null ? null : new Active(kind, message);
    Active before = next == null ? byKey.remove(key) : byKey.put(key, next);
    if (Objects.equals(before, next)) {
      return;
    }
    active = List.copyOf(byKey.values());
    if (before == null) {
      LOG.atLevel(kind.blocksReadiness() ? Level.ERROR : Level.WARN)
          .log("Problem ({}): {}", kind.label(), message);
    } else if (next == null) {
      LOG.info("No longer a problem ({}): {}", kind.label(), before.message());
    }
  }

  /** Returns the problems, oldest first. It takes no lock. */
  public List<Active> active() {
    return active;
  }

  /** Returns the message of the oldest problem that should keep traffic away, or null. */
  public @Nullable String notReady() {
    for (Active problem : active) {
      if (problem.kind().blocksReadiness()) {
        return problem.message();
      }
    }
    return null;
  }
}
