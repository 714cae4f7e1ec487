package dev.belfry.nats;

import io.vertx.core.json.JsonObject;

/**
 * What a NATS account stores and may store, for streams with some number of replicas. Bytes are for
 * one replica.
 *
 * @param limitBytes the account's limit, or {@link #NO_LIMIT}
 * @param streamLimitBytes its limit for one stream, or {@link #NO_LIMIT}
 */
public record AccountUsage(long usedBytes, long limitBytes, long streamLimitBytes) {
  public static final long NO_LIMIT = Long.MAX_VALUE;

  /**
   * Reads the answer to {@code $JS.API.INFO}. An account may have a tier for each replica count.
   */
  static AccountUsage of(JsonObject info, int replicas) {
    JsonObject tier =
        info.getJsonObject("tiers", JsonObject.of()).getJsonObject("R" + replicas, info);
    JsonObject limits = tier.getJsonObject("limits", JsonObject.of());
    long limit = limits.getLong("max_storage", -1L);
    long streamLimit = limits.getLong("storage_max_stream_bytes", -1L);
    return new AccountUsage(
        tier.getLong("storage", 0L) / replicas,
        limit > 0 ? limit / replicas : NO_LIMIT,
        streamLimit > 0 ? streamLimit : NO_LIMIT);
  }
}
