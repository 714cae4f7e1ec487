package dev.belfry.partition;

import dev.belfry.storage.Region;
import dev.belfry.timer.Reply;
import dev.belfry.wire.In;
import dev.belfry.wire.Out;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The results of recent changes, logged in the batch that made them, so that a command sent again
 * after an unknown outcome gets its first answer and no second effect. A command older than the
 * oldest result kept is refused, so a wrong clock can cost an answer but never cause a repeat.
 */
final class Results {
  private static final long KEPT_MILLIS = 30_000;
  private static final long SWEEP_MILLIS = 10_000;

  private final Region region;
  private final Shelves shelves;
  private final Map<ByteBuffer, Reply> drafted = new HashMap<>();

  Results(Region region, Shelves shelves) {
    this.region = region;
    this.shelves = shelves;
  }

  /** Returns the answer that a request already has, or null if it is to be carried out. */
  @Nullable Reply known(Request request) {
    if (request.issuedMillis() < shelves.tally().resultsFromMillis) {
      return new Reply.Unavailable(
          "the request is older than the partition's memory of requests; check the nodes' clocks");
    }
    byte[] key = key(request);
    Reply reply = drafted.get(ByteBuffer.wrap(key));
    byte[] stored = reply == null ? region.get(key) : null;
    return stored == null ? reply : ReplyCodec.read(new In(stored));
  }

  void keep(Request request, Reply reply) {
    byte[] key = key(request);
    drafted.put(ByteBuffer.wrap(key), reply);
    shelves.changes().put(key, ReplyCodec.write(new Out(16), reply).toArray());
    Tally tally = shelves.tally();
    tally.resultsUntilMillis = Math.max(tally.resultsUntilMillis, request.issuedMillis());
  }

  /** Starts a new draft, and drops old results in it. */
  void begin(long nowMillis) {
    drafted.clear();
    Tally tally = shelves.tally();
    // Never past the latest command: an owner whose clock runs ahead must not lock others out for
    // long.
    long cutoff = Math.min(nowMillis - KEPT_MILLIS, tally.resultsUntilMillis + 1);
    boolean last = cutoff > tally.resultsUntilMillis;
    if (cutoff > tally.resultsFromMillis + (last ? 0 : SWEEP_MILLIS)) {
      shelves
          .changes()
          .deleteRange(Keys.result(tally.resultsFromMillis, 0), Keys.result(cutoff, 0));
      tally.resultsFromMillis = cutoff;
    }
  }

  private static byte[] key(Request request) {
    return Keys.result(request.issuedMillis(), request.nonce());
  }
}
