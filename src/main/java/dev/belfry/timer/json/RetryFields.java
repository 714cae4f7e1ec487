package dev.belfry.timer.json;

import dev.belfry.text.Excerpt;
import dev.belfry.timer.RetryPolicy;
import java.io.IOException;

/** The fields of {@code retry}, laid over a policy. */
final class RetryFields {
  static final FieldTable<RetryFields> TABLE =
      new FieldTable<RetryFields>()
          .original("attempts", (retry, value) -> retry.attempts = value.count())
          .original("initial", (retry, value) -> retry.initialMillis = value.durationMillis())
          .original(
              "factor", (retry, value) -> retry.factor = value.number("a number").doubleValue())
          .original("max", (retry, value) -> retry.maxMillis = value.durationMillis())
          .otherwise((retry, value) -> refuse(value));

  private int attempts;
  private long initialMillis;
  private double factor;
  private long maxMillis;

  private RetryFields(RetryPolicy defaults) {
    attempts = defaults.attempts();
    initialMillis = defaults.initialMillis();
    factor = defaults.factor();
    maxMillis = defaults.maxMillis();
  }

  static RetryPolicy read(FieldValue value, RetryPolicy defaults) throws IOException {
    RetryFields retry = TABLE.read(value, new RetryFields(defaults));
    return new RetryPolicy(retry.attempts, retry.initialMillis, retry.factor, retry.maxMillis);
  }

  private static void refuse(FieldValue value) {
    String advice = FieldHints.advice(value.prefix(), value.name());
    throw new IllegalArgumentException(
        Excerpt.of(value.path())
            + " is unknown"
            + (advice.isEmpty() ? ": use attempts, initial, factor and max" : advice));
  }
}
