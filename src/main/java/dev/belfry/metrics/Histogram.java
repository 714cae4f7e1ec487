package dev.belfry.metrics;

import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * Durations counted in fixed buckets, from any thread. Recording reads no clock and allocates
 * nothing.
 */
final class Histogram {
  private final long[] boundsMicros;
  private final AtomicLongArray counts;
  private final AtomicLong sumMicros = new AtomicLong();

  /** Takes each bucket's inclusive upper bound, ascending. A last bucket holds all above them. */
  Histogram(long... boundsMicros) {
    this.boundsMicros = boundsMicros.clone();
    this.counts = new AtomicLongArray(boundsMicros.length + 1);
  }

  void record(long micros) {
    // Nearly all values land in the first few buckets, where a scan beats a binary search.
    int bucket = 0;
    while (bucket < boundsMicros.length && micros > boundsMicros[bucket]) {
      bucket++;
    }
    counts.incrementAndGet(bucket);
    sumMicros.addAndGet(micros);
  }

  /** Returns each bucket's own count. */
  long[] counts() {
    long[] copy = new long[counts.length()];
    for (int i = 0; i < copy.length; i++) {
      copy[i] = counts.get(i);
    }
    return copy;
  }

  /** Returns the upper bound of each of {@link #counts}; the last is infinite. */
  double[] boundsSeconds() {
    double[] seconds = new double[counts.length()];
    for (int i = 0; i < boundsMicros.length; i++) {
      seconds[i] = boundsMicros[i] / 1e6;
    }
    seconds[boundsMicros.length] = Double.POSITIVE_INFINITY;
    return seconds;
  }

  double sumSeconds() {
    return sumMicros.get() / 1e6;
  }
}
