package dev.belfry.partition;

import dev.belfry.timer.Lifecycle;
import dev.belfry.timer.Timer;
import dev.belfry.wire.In;
import dev.belfry.wire.Out;

/**
 * The firing record: the value of a timer's entry in the index of firing timers. The timer itself
 * stays stored as it was while pending, so an attempt costs no second copy of its data.
 */
record Start(long startedMillis, long epoch) {
  static Start decode(byte[] bytes) {
    In in = new In(bytes);
    return new Start(in.number(), in.number());
  }

  byte[] encode() {
    return new Out(20).number(startedMillis).number(epoch).toArray();
  }

  Timer applyTo(Timer pending) {
    return Lifecycle.start(pending, startedMillis, epoch);
  }
}
