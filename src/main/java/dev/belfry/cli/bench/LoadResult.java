package dev.belfry.cli.bench;

import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import org.HdrHistogram.Histogram;

/** The answers to a {@link Load}. Only {@link #acknowledged} may be read while it runs. */
final class LoadResult {
  private final AtomicLong acknowledged = new AtomicLong();
  private final Histogram latencyMicros = new Histogram(3);
  private final Histogram refusalMicros = new Histogram(3);
  private final Map<String, Long> failures = new TreeMap<>();
  private String firstRefusal = "";
  private long sent;
  private long elapsedNanos;

  void acknowledged(int operations, long nanos) {
    acknowledged.addAndGet(operations);
    latencyMicros.recordValue(nanos / 1000);
  }

  long acknowledged() {
    return acknowledged.get();
  }

  void refused(int status, RawHttpConnection answer, long nanos) {
    if (refusalMicros.getTotalCount() == 0) {
      firstRefusal = "; the first refusal said: " + answer.excerpt();
    }
    refusalMicros.recordValue(nanos / 1000);
    failures.merge(refusal(status), 1L, Long::sum);
  }

  void unanswered(long requests) {
    if (requests > 0) {
      failures.merge("not answered", requests, Long::sum);
    }
  }

  long refusedWith(int status) {
    return failures.getOrDefault(refusal(status), 0L);
  }

  long sent() {
    return sent;
  }

  void finish(long requests, long nanos) {
    sent = requests;
    elapsedNanos = nanos;
  }

  double seconds() {
    return elapsedNanos / 1e9;
  }

  double perSecond() {
    return acknowledged() / seconds();
  }

  /** Returns how long acknowledged requests took, from when they were meant to be sent. */
  Histogram latencyMicros() {
    return latencyMicros;
  }

  /** Returns how long refused requests took, from when they were sent. */
  Histogram refusalMicros() {
    return refusalMicros;
  }

  /** Returns how many requests were refused or not answered. */
  long failed() {
    return failures.values().stream().mapToLong(Long::longValue).sum();
  }

  String describeFailures() {
    return failures.entrySet().stream()
            .map(failure -> failure.getValue() + " " + failure.getKey())
            .collect(Collectors.joining(", "))
        + firstRefusal;
  }

  private static String refusal(int status) {
    return "refused with " + status;
  }
}
