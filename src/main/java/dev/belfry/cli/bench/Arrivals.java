package dev.belfry.cli.bench;

import java.time.Duration;
import java.util.BitSet;
import org.HdrHistogram.Histogram;

/**
 * The timers of one run: which were promised, which came, and how late. Promises are noted by the
 * thread that runs the load, which is also the one to {@link #await}; arrivals by the sink's.
 */
final class Arrivals {
  /**
   * What came. Lateness is that of each timer's first call.
   *
   * @param missing timers that were acknowledged and never came
   * @param perSecond timers delivered a second, from the first due time to the last arrival
   */
  record Summary(
      int delivered,
      int missing,
      int early,
      int repeated,
      double perSecond,
      Histogram latenessMicros) {
    double latenessMillis(double percentile) {
      return latenessMicros.getValueAtPercentile(percentile) / 1000.0;
    }
  }

  private final int run;
  private final String uri;
  private final BitSet promised = new BitSet();
  private long lastDueMillis;

  private final BitSet came = new BitSet();
  private Histogram latenessMicros = new Histogram(3);
  private int delivered;
  private int early;
  private int repeated;
  private long firstDueMicros = Long.MAX_VALUE;
  private long lastArrivalMicros;

  Arrivals(int run, String uri) {
    this.run = run;
    this.uri = uri;
  }

  int run() {
    return run;
  }

  String uri() {
    return uri;
  }

  BitSet promised() {
    return promised;
  }

  void planned(long dueMillis) {
    lastDueMillis = Math.max(lastDueMillis, dueMillis);
  }

  synchronized void record(Stamp stamp, long nowMicros) {
    long dueMicros = stamp.dueMillis() * 1000;
    early += nowMicros < dueMicros ? 1 : 0;
    if (came.get(stamp.timer())) {
      repeated++;
      return;
    }
    came.set(stamp.timer());
    delivered++;
    latenessMicros.recordValue(Math.max(0, nowMicros - dueMicros));
    firstDueMicros = Math.min(firstDueMicros, dueMicros);
    lastArrivalMicros = nowMicros;
  }

  synchronized int delivered() {
    return delivered;
  }

  /** Returns how many calls have come, repeats included. */
  synchronized int calls() {
    return delivered + repeated;
  }

  /** Returns the lateness so far, and starts again from none. */
  synchronized Histogram takeLateness() {
    Histogram taken = latenessMicros;
    latenessMicros = new Histogram(3);
    return taken;
  }

  /** Waits for every promised timer, until all are due and none has come for this long. */
  Summary await(Duration quietPeriod) throws InterruptedException {
    while (missing() > 0
        && System.currentTimeMillis() < quietSinceMillis() + quietPeriod.toMillis()) {
      Thread.sleep(50);
    }
    return summary();
  }

  private synchronized long quietSinceMillis() {
    return Math.max(lastDueMillis, lastArrivalMicros / 1000);
  }

  private synchronized int missing() {
    BitSet missing = (BitSet) promised.clone();
    missing.andNot(came);
    return missing.cardinality();
  }

  private synchronized Summary summary() {
    double perSecond = delivered * 1e6 / Math.max(1, lastArrivalMicros - firstDueMicros);
    return new Summary(delivered, missing(), early, repeated, perSecond, latenessMicros.copy());
  }
}
