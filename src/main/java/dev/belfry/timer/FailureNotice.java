package dev.belfry.timer;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import dev.belfry.spi.Payload;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * The call to a timer's {@code onFailure}. It is a timer of its own in the same partition, stored
 * in the batch that records the failure. So it cannot be lost apart from that record, and it is
 * limited, retried, signed, listed and replayed like any other.
 */
public final class FailureNotice {
  private static final int KEPT_ID_CHARS = 56;

  private FailureNotice() {}

  /**
   * Returns the timer that reports a firing's failure, or null if nobody asked to be told.
   *
   * @param failed the timer as it was during that firing
   * @param dueMillis now, or earlier if the clock may be ahead
   */
  public static @Nullable Timer of(
      Timer failed,
      String error,
      long nowMillis,
      long dueMillis,
      int partitions,
      RandomGenerator random) {
    TimerSpec.OnFailure onFailure = failed.spec().options().onFailure();
    if (onFailure == null) {
      return null;
    }
    String body =
        "{\"id\":"
            + quote(failed.id())
            + ",\"due\":"
            + quote(Instant.ofEpochMilli(failed.firing().dueMillis()).toString())
            + ",\"attempts\":"
            + failed.firing().attempts()
            + ",\"lastError\":"
            + quote(error)
            + ",\"data\":"
            + dataJson(failed.spec().payload())
            + "}";
    var spec =
        new TimerSpec(
            new TimerSpec.At(dueMillis),
            onFailure.callback(),
            Payload.json(body),
            List.of(),
            onFailure.retry());
    var firing = Timer.Firing.untried(new UUID(random.nextLong(), random.nextLong()), dueMillis);
    return new Timer(
        id(failed.id(), partitions, random),
        spec,
        nowMillis,
        failed.traceparent(),
        State.PENDING,
        firing,
        dueMillis,
        0,
        List.of());
  }

  /** Returns a timer's data as it stands in a notice. */
  public static String dataJson(Payload data) {
    if (data.kind() == Payload.Kind.NONE) {
      return "null";
    }
    return data.kind() == Payload.Kind.TEXT ? quote(data.asString()) : data.asString();
  }

  /** The id shows whose failure it is, and has enough random bits that it needs no lookup. */
  private static String id(String failedId, int partitions, RandomGenerator random) {
    int kept = Math.min(KEPT_ID_CHARS, failedId.codePointCount(0, failedId.length()));
    String stem = failedId.substring(0, failedId.offsetByCodePoints(0, kept)) + "~failure-";
    int partition = Ids.partition(failedId, partitions);
    while (true) {
      String id = stem + Long.toHexString(random.nextLong());
      if (Ids.partition(id, partitions) == partition) {
        return id;
      }
    }
  }

  private static String quote(String text) {
    return '"' + new String(JsonStringEncoder.getInstance().quoteAsString(text)) + '"';
  }
}
