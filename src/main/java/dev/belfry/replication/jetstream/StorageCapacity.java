package dev.belfry.replication.jetstream;

import dev.belfry.nats.AccountUsage;
import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsException;
import io.vertx.core.Future;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.time.Duration;

/**
 * Finds out how many bytes of one NATS server the cluster's streams may take in all.
 *
 * <p>An account's limit can be read. A server's {@code max_file_store} can be read only by the
 * system account, so it is found by asking for a stream that reserves some bytes and has five
 * replicas. With fewer than five servers that always fails, and the error says whether storage was
 * short. Thread-safe.
 */
final class StorageCapacity {
  static final long UNLIMITED = AccountUsage.NO_LIMIT;

  private static final long REFRESH_NANOS = Duration.ofSeconds(20).toNanos();

  /** With five servers the request succeeds, and making and deleting a stream is not free. */
  private static final long COSTLY_REFRESH_NANOS = Duration.ofMinutes(30).toNanos();

  /** With this much free, and four times what is used, nothing can fill up before the next look. */
  private static final long PLENTY_BYTES = 2L << 30;

  private static final long LEAST_BYTES = 256 << 10;
  private static final double PRECISION = 1.05;
  private static final int PROBE_REPLICAS = 5;

  private final Nats nats;
  private final String probeName;
  private volatile long bytes = UNLIMITED;
  private volatile long refreshNanos = REFRESH_NANOS;
  private volatile long lastOwnBytes = Long.MAX_VALUE;
  private volatile boolean freeCountsUse;
  private long nextNanos = System.nanoTime();

  StorageCapacity(Nats nats, String probeName) {
    this.nats = nats;
    this.probeName = probeName;
  }

  /** Returns the last answer, or {@link #UNLIMITED} if there is plenty or NATS does not tell. */
  long bytes() {
    return bytes;
  }

  /** Asks again if the last answer is old. A failure leaves that answer in place. */
  synchronized Future<?> refresh(int replicas) {
    if (System.nanoTime() - nextNanos < 0) {
      return Future.succeededFuture();
    }
    nextNanos = System.nanoTime() + refreshNanos;
    return nats.jetStream()
        .usage(replicas)
        .compose(this::measure)
        .onSuccess(found -> bytes = found)
        .otherwiseEmpty();
  }

  private Future<Long> measure(AccountUsage usage) {
    if (usage.limitBytes() != UNLIMITED) {
      return ownBytes().map(own -> usage.limitBytes() - Math.max(0, usage.usedBytes() - own));
    }
    long plenty = Math.max(PLENTY_BYTES, 4 * usage.usedBytes());
    return fits(plenty)
        .compose(
            fits ->
                fits
                    ? Future.succeededFuture(UNLIMITED)
                    : largestFit(LEAST_BYTES, plenty)
                        .compose(free -> ownBytes().map(own -> capacity(free, own, usage))));
  }

  /**
   * A cluster subtracts what is stored from what can be reserved, by figures that are some seconds
   * old, so recent growth is not added back. A lone server subtracts nothing.
   */
  private long capacity(long free, long own, AccountUsage usage) {
    long counted = Math.min(own, lastOwnBytes);
    lastOwnBytes = own;
    return freeCountsUse ? free + counted : free - Math.max(0, usage.usedBytes() - own);
  }

  private Future<Long> largestFit(long low, long high) {
    if (high <= low * PRECISION) {
      return Future.succeededFuture(low);
    }
    long middle = (long) Math.sqrt((double) low * high);
    return fits(middle).compose(fits -> fits ? largestFit(middle, high) : largestFit(low, middle));
  }

  private Future<Boolean> fits(long wanted) {
    var config =
        JsonObject.of(
            "name",
            probeName,
            "subjects",
            JsonArray.of(nats.subject("probe")),
            "storage",
            "file",
            "max_bytes",
            wanted,
            "num_replicas",
            PROBE_REPLICAS);
    return call("STREAM.CREATE." + probeName, config)
        .compose(
            created -> {
              refreshNanos = COSTLY_REFRESH_NANOS;
              return call("STREAM.DELETE." + probeName, new JsonObject()).map(true);
            },
            this::judge);
  }

  private Future<Boolean> judge(Throwable refusal) {
    if (NatsException.is(refusal, NatsException.NO_PEERS)) {
      freeCountsUse = true;
      return Future.succeededFuture(!String.valueOf(refusal.getMessage()).contains("insufficient"));
    }
    boolean fits = NatsException.is(refusal, NatsException.REPLICAS_NOT_SUPPORTED);
    return fits || NatsException.is(refusal, NatsException.INSUFFICIENT_STORAGE)
        ? Future.succeededFuture(fits)
        : Future.failedFuture(refusal);
  }

  private Future<Long> ownBytes() {
    return call("STREAM.LIST", JsonObject.of("subject", nats.subject("log.>")))
        .map(
            list ->
                list.getJsonArray("streams").stream()
                    .mapToLong(
                        stream -> ((JsonObject) stream).getJsonObject("state").getLong("bytes"))
                    .sum());
  }

  private Future<JsonObject> call(String operation, JsonObject request) {
    return nats.jetStream().call(operation, request, JetStreamAdmin.TIMEOUT_MILLIS);
  }
}
