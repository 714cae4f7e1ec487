package dev.belfry.timer;

import dev.belfry.spi.Callback;
import java.util.Map;

/**
 * How many bytes of heap a timer holds, for the budgets. It errs high: every character counts as
 * two bytes. Nothing stored depends on it, unlike on {@link TimerCodec#weight}.
 */
public final class Footprint {
  /** The records, lists and arrays that every timer has. */
  private static final int TIMER_BYTES = 320;

  private static final int STRING_BYTES = 44;
  private static final int SMALL_OBJECT_BYTES = 40;

  /** A callback packs its headers into one string, with two offsets for each. */
  private static final int HEADER_BYTES = 8;

  private Footprint() {}

  public static int of(Timer timer) {
    TimerSpec spec = timer.spec();
    int bytes = TIMER_BYTES + of(timer.id()) + spec.payload().size() + of(spec.callback());
    bytes += 2 * timer.traceparent().length();
    TimerSpec.OnFailure onFailure = spec.options().onFailure();
    if (onFailure != null) {
      bytes += of(onFailure.callback());
    }
    if (spec.when() instanceof TimerSpec.Recurring series) {
      bytes += of(series.cron()) + of(series.timezone());
    }
    for (int i = 0; i < spec.tags().size(); i++) {
      bytes += of(spec.tags().get(i));
    }
    for (int i = 0; i < timer.history().size(); i++) {
      Attempt attempt = timer.history().get(i);
      bytes +=
          SMALL_OBJECT_BYTES
              + of(attempt.error())
              + (attempt.hasResponse() ? of(attempt.response()) : 0);
    }
    return bytes;
  }

  public static int of(IndexKey key) {
    return SMALL_OBJECT_BYTES + of(key.id());
  }

  public static int of(String text) {
    return STRING_BYTES + 2 * text.length();
  }

  private static int of(Callback callback) {
    int bytes = of(callback.transport()) + of(callback.method()) + of(callback.uri());
    return bytes + ofPacked(callback.headers()) + ofPacked(callback.extras());
  }

  private static int ofPacked(Map<String, String> pairs) {
    if (pairs.isEmpty()) {
      return 0;
    }
    int bytes = 4 * SMALL_OBJECT_BYTES;
    for (Map.Entry<String, String> pair : pairs.entrySet()) {
      bytes += HEADER_BYTES + 2 * (pair.getKey().length() + pair.getValue().length());
    }
    return bytes;
  }
}
