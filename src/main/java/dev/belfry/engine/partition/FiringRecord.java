package dev.belfry.engine.partition;

import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerTransitions;

/**
 * The firing record: the value of a timer's entry in the index of firing timers. The timer itself
 * stays stored as it was while pending, so an attempt costs no second copy of its data.
 */
record FiringRecord(long startedMillis, long epoch) {
  /** A record that cannot be decoded still shows that an attempt began. */
  static FiringRecord decode(byte[] bytes) {
    try {
      In in = new In(bytes);
      return new FiringRecord(in.number(), in.number());
    } catch (FormatException e) {
      return new FiringRecord(0, 0);
    }
  }

  byte[] encode() {
    return new Out(20).number(startedMillis).number(epoch).toArray();
  }

  Timer applyTo(Timer pending) {
    return TimerTransitions.start(pending, startedMillis, epoch);
  }
}
