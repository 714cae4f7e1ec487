package dev.belfry.engine.partition;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Request;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The results of recent changes, logged in the batch that made them, so that a command sent again
 * after an unknown outcome gets its first answer and no second effect. A command older than the
 * oldest result kept is refused, so it cannot take effect twice however long it was delayed.
 */
final class DedupTable {
  private static final long KEPT_MILLIS = 30_000;
  private static final long SWEEP_MILLIS = 10_000;

  private static final long HEALING_SLACK_MILLIS = 1_000;

  private final KeyPrefixView region;
  private final TimerStore store;
  private final Map<ByteBuffer, Reply> uncommitted = new HashMap<>();

  DedupTable(KeyPrefixView region, TimerStore store) {
    this.region = region;
    this.store = store;
  }

  /** Returns the answer that a request already has, or null if it is to be carried out. */
  @Nullable Reply known(Request request) {
    if (request.issuedMillis() < store.stats().resultsFromMillis) {
      return new Reply.Unavailable(
          "the request is older than the partition's memory of requests; check the nodes' clocks");
    }
    byte[] key = key(request);
    Reply reply = uncommitted.get(ByteBuffer.wrap(key));
    byte[] stored = reply == null ? region.get(key) : null;
    try {
      return stored == null ? reply : Reply.read(new In(stored));
    } catch (RuntimeException e) {
      return new Reply.Unavailable("the request was carried out, but its result cannot be read");
    }
  }

  void keep(Request request, Reply reply) {
    byte[] key = key(request);
    uncommitted.put(ByteBuffer.wrap(key), reply);
    store.changes().put(key, reply.write(new Out(16)).toArray());
    PartitionStats stats = store.stats();
    stats.resultsUntilMillis = Math.max(stats.resultsUntilMillis, request.issuedMillis());
  }

  /**
   * Starts a new open batch, and drops old results in it.
   *
   * @param nowMillis the time by the slowest clock in the cluster
   */
  void begin(long nowMillis) {
    uncommitted.clear();
    PartitionStats stats = store.stats();
    if (stats.resultsFromMillis > nowMillis) {
      // A clock that was ahead put it there. Its own results were dropped by their true age.
      stats.resultsFromMillis = nowMillis - HEALING_SLACK_MILLIS;
    }
    // Never past the latest command, so that an idle partition writes nothing.
    long cutoff = Math.min(nowMillis - KEPT_MILLIS, stats.resultsUntilMillis + 1);
    boolean last = cutoff > stats.resultsUntilMillis;
    if (cutoff > stats.resultsFromMillis + (last ? 0 : SWEEP_MILLIS)) {
      store.changes().deleteRange(Keys.result(stats.resultsFromMillis, 0), Keys.result(cutoff, 0));
      stats.resultsFromMillis = cutoff;
    }
  }

  private static byte[] key(Request request) {
    return Keys.result(request.issuedMillis(), request.nonce());
  }
}
