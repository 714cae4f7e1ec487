package dev.belfry.replication.jetstream;

import dev.belfry.nats.Nats;
import dev.belfry.replication.LogStream;
import dev.belfry.replication.LogStream.Ok;
import dev.belfry.replication.LogStream.Result;
import dev.belfry.replication.LogStream.Stored;
import io.vertx.core.Vertx;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Follows a stream through a {@link PullConsumer}, which is fast but may stall or break at any
 * time. Whenever the consumer has nothing, the stream's leader is asked directly: that keeps
 * entries coming while there is no consumer, and exposes a consumer that has stalled. Runs on the
 * executor's thread.
 */
final class JetStreamTail {
  private static final long WAIT_MILLIS = 1_000;
  private static final long WAIT_WITHOUT_CONSUMER_MILLIS = 50;
  private static final long REMAKE_NANOS = 1_000_000_000;

  /** A consumer that is further behind the reader than this is replaced, rather than waited for. */
  private static final long MAX_LAG = 256;

  /** A call that is not yet answered. */
  private static final class PendingRead {
    final Consumer<Result<List<Stored>>> then;
    long timer = -1;

    PendingRead(Consumer<Result<List<Stored>>> then) {
      this.then = then;
    }
  }

  private final Vertx vertx;
  private final Nats nats;
  private final JetStreamAdmin admin;
  private final int partition;
  private final Executor executor;
  private final LogStream leader;

  /** The entries right after {@link #position}; one pull's worth at most. */
  private List<Stored> ready = new ArrayList<>();

  private long incarnation;
  private long position;
  private @Nullable PullConsumer consumer;
  private @Nullable PendingRead call;
  private long remakeAtNanos = System.nanoTime();

  JetStreamTail(
      Vertx vertx,
      Nats nats,
      JetStreamAdmin admin,
      int partition,
      Executor executor,
      LogStream leader) {
    this.vertx = vertx;
    this.nats = nats;
    this.admin = admin;
    this.partition = partition;
    this.executor = executor;
    this.leader = leader;
  }

  void read(long wanted, long after, Consumer<Result<List<Stored>>> then) {
    answer(new Ok<>(List.of()));
    if (wanted != incarnation || after < position || after > position + MAX_LAG) {
      dropConsumer();
    }
    incarnation = wanted;
    position = after;
    ready.removeIf(entry -> entry.sequence() <= after);
    PendingRead current = new PendingRead(then);
    call = current;
    if (!ready.isEmpty()) {
      hand();
    } else if (consumer != null && consumer.isOpen()) {
      consumer.pull();
      askLeaderIn(WAIT_MILLIS, current);
    } else {
      makeConsumer();
      askLeader(current, false);
    }
  }

  void stop() {
    answer(new Ok<>(List.of()));
    dropConsumer();
    remakeAtNanos = System.nanoTime();
  }

  private void makeConsumer() {
    if ((consumer == null || consumer.isBroken()) && System.nanoTime() - remakeAtNanos >= 0) {
      remakeAtNanos = System.nanoTime() + REMAKE_NANOS;
      String subjects = admin.subjectPrefix(partition, incarnation);
      consumer =
          new PullConsumer(nats, admin.name(partition), subjects, executor, this::fed, this::idle);
      consumer.open(position);
    }
  }

  private void dropConsumer() {
    if (consumer != null) {
      consumer.close();
      consumer = null;
    }
    ready.clear();
  }

  private void fed(Stored entry) {
    if (entry.sequence() > position) {
      ready.add(entry);
      hand();
    }
  }

  private void idle() {
    if (call != null && consumer != null) {
      consumer.pull();
    }
  }

  private void hand() {
    if (call != null) {
      List<Stored> entries = ready;
      ready = new ArrayList<>();
      position = entries.get(entries.size() - 1).sequence();
      answer(new Ok<>(entries));
    }
  }

  private void askLeaderIn(long delayMillis, PendingRead current) {
    current.timer =
        vertx.setTimer(delayMillis, id -> executor.execute(() -> askLeader(current, true)));
  }

  private void askLeader(PendingRead current, boolean waited) {
    if (call != current) {
      return;
    }
    boolean consumerHadItsChance = waited && consumer != null && consumer.isOpen();
    leader.next(
        incarnation,
        position,
        found -> {
          if (call == current) {
            leaderAnswered(current, found, waited, consumerHadItsChance);
          }
        });
  }

  private void leaderAnswered(
      PendingRead current,
      Result<List<Stored>> found,
      boolean waited,
      boolean consumerHadItsChance) {
    if (found instanceof Ok<List<Stored>> ok && !ok.value().isEmpty()) {
      position = ok.value().get(0).sequence();
      if (consumerHadItsChance) {
        dropConsumer();
      }
      answer(found);
    } else if (waited) {
      answer(found);
    } else {
      askLeaderIn(WAIT_WITHOUT_CONSUMER_MILLIS, current);
    }
  }

  private void answer(Result<List<Stored>> answer) {
    PendingRead answered = call;
    if (answered != null) {
      call = null;
      vertx.cancelTimer(answered.timer);
      executor.execute(() -> answered.then.accept(answer));
    }
  }
}
