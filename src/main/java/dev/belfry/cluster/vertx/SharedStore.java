package dev.belfry.cluster.vertx;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import dev.belfry.cluster.vertx.SharedStream.Stored;
import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsException;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.VertxException;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayDeque;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.UnaryOperator;

/**
 * Values by subject, with expiry and atomic updates, for the shared maps, locks and counters. Any
 * thread may call it; its state lives on the {@link ManagerContext}.
 *
 * <p>An update notes where the stream ends, reads its subject, and writes only if the stream still
 * ends there. Fencing on the subject alone would allow more at once, but clustered NATS servers
 * before 2.9.21 do not enforce it. Since any two updates conflict, a node runs its own one at a
 * time.
 */
final class SharedStore {
  private static final byte VERSION = 1;
  private static final int HEADER_BYTES = 1 + Long.BYTES;
  private static final int MAX_WAITING_UPDATES = 10_000;
  private static final int MAX_CONFLICTS = 1_000;
  private static final int MAX_CONFLICT_PAUSE_MILLIS = 20;
  private static final long SWEEP_INTERVAL_MILLIS = 60_000;

  /** A value, and the wall-clock time from which it counts as absent. */
  record Entry(Buffer value, long expiresAt) {
    static final long NEVER = Long.MAX_VALUE;

    Entry(Buffer value) {
      this(value, NEVER);
    }
  }

  /** Written in place of a removed entry, since only a write can be fenced. */
  private static final Entry REMOVED = new Entry(Buffer.buffer(), 0);

  private final ManagerContext loop;
  private final SharedStream stream;
  private final Queue<Runnable> updates = new ArrayDeque<>();
  private long lastExpiry;
  private long sweepTimer = -1;
  private boolean stopped;

  SharedStore(ManagerContext loop, Nats nats, String clusterName) {
    this.loop = loop;
    this.stream = new SharedStream(nats, clusterName);
  }

  /** Turns any name into one token of a subject. */
  static String token(String name) {
    return token(name.getBytes(UTF_8));
  }

  static String token(byte[] name) {
    byte[] hash = Hashing.sha256().hashBytes(name).asBytes();
    return Base64.getUrlEncoder().withoutPadding().encodeToString(hash);
  }

  Future<Optional<Entry>> get(String subject) {
    return loop.call(() -> read(subject));
  }

  /**
   * Replaces an entry atomically, and gives the one from before. The change may be computed more
   * than once. A failure other than a conflict is not retried, since the write may have landed.
   */
  Future<Optional<Entry>> update(String subject, UnaryOperator<Optional<Entry>> change) {
    return loop.call(
        () -> {
          if (updates.size() >= MAX_WAITING_UPDATES) {
            return Future.failedFuture("Too many updates of shared data are waiting for NATS");
          }
          Promise<Optional<Entry>> before = Promise.promise();
          updates.add(
              () ->
                  attempt(subject, change, 0)
                      .onComplete(before)
                      .onComplete(done -> loop.run(this::nextUpdate)));
          if (updates.size() == 1) {
            updates.element().run();
          }
          return before.future();
        });
  }

  /** Gives the entries whose subjects match, by subject, and discards expired ones on the way. */
  Future<Map<String, Entry>> scan(String pattern) {
    return loop.call(() -> Future.future(all -> scan(pattern, 0, new HashMap<>(), all)));
  }

  void stop() {
    stopped = true;
    loop.cancel(sweepTimer);
  }

  private void nextUpdate() {
    updates.remove();
    if (!updates.isEmpty()) {
      updates.element().run();
    }
  }

  private Future<Optional<Entry>> attempt(
      String subject, UnaryOperator<Optional<Entry>> change, int conflicts) {
    return stream
        .end()
        .compose(
            end ->
                read(subject)
                    .compose(
                        before -> {
                          Optional<Entry> after = change.apply(before);
                          return after.equals(before)
                              ? Future.succeededFuture(before)
                              : write(subject, after.orElse(REMOVED), end).map(before);
                        }))
        .recover(
            failure -> {
              if (!isConflict(failure) || conflicts == MAX_CONFLICTS) {
                return Future.failedFuture(failure);
              }
              int pause =
                  ThreadLocalRandom.current()
                      .nextInt(Math.min(conflicts + 2, MAX_CONFLICT_PAUSE_MILLIS));
              return loop.pause(pause).compose(ignored -> attempt(subject, change, conflicts + 1));
            });
  }

  private static boolean isConflict(Throwable failure) {
    return NatsException.is(failure, NatsException.WRONG_LAST_SEQUENCE)
        || NatsException.is(failure, NatsException.WRONG_LAST_SEQUENCE_PENDING);
  }

  private Future<Optional<Entry>> read(String subject) {
    return stream
        .last(subject)
        .map(stored -> Optional.ofNullable(stored).flatMap(SharedStore::live));
  }

  private Future<Long> write(String subject, Entry entry, long end) {
    Buffer bytes =
        Buffer.buffer().appendByte(VERSION).appendLong(entry.expiresAt).appendBuffer(entry.value);
    return stream
        .append(subject, bytes.getBytes(), end)
        .onSuccess(
            sequence -> {
              if (entry.equals(REMOVED)) {
                stream.discard(sequence);
              } else if (entry.expiresAt != Entry.NEVER) {
                lastExpiry = Math.max(lastExpiry, entry.expiresAt);
                scheduleSweep();
              }
            });
  }

  /** Sweeps until all that this node gave an expiry has expired, as nobody may read it again. */
  private void scheduleSweep() {
    if (sweepTimer < 0 && !stopped) {
      sweepTimer = loop.schedule(SWEEP_INTERVAL_MILLIS, this::sweep);
    }
  }

  private void sweep() {
    long begun = System.currentTimeMillis();
    scan(SharedMap.ALL_MAPS)
        .onComplete(
            swept -> {
              sweepTimer = -1;
              if (swept.failed() || lastExpiry > begun) {
                scheduleSweep();
              }
            });
  }

  private void scan(
      String pattern, long after, Map<String, Entry> found, Promise<Map<String, Entry>> all) {
    stream
        .next(pattern, after)
        .map(
            stored -> {
              if (stored == null) {
                return all.tryComplete(found);
              }
              // An entry that is rewritten meanwhile comes up again, and the later one counts.
              found.remove(stored.subject());
              live(stored)
                  .ifPresentOrElse(
                      entry -> found.put(stored.subject(), entry),
                      () -> stream.discard(stored.sequence()));
              scan(pattern, stored.sequence(), found, all);
              return false;
            })
        .onFailure(all::tryFail);
  }

  private static Optional<Entry> live(Stored stored) {
    Buffer bytes = Buffer.buffer(stored.bytes());
    if (bytes.length() < HEADER_BYTES || bytes.getByte(0) != VERSION) {
      throw VertxException.noStackTrace(
          "This shared entry is in a format that only a newer Belfry knows. Upgrade this node.");
    }
    return Optional.of(new Entry(bytes.getBuffer(HEADER_BYTES, bytes.length()), bytes.getLong(1)))
        .filter(entry -> entry.expiresAt > System.currentTimeMillis());
  }
}
