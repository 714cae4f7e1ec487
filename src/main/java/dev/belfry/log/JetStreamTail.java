package dev.belfry.log;

import dev.belfry.log.LogStream.Answer;
import dev.belfry.log.LogStream.Ok;
import dev.belfry.log.LogStream.Stored;
import dev.belfry.nats.Nats;
import io.vertx.core.Vertx;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Follows a stream through a {@link JetStreamFeed}, which is fast but may stall or break at any
 * time. Whenever the feed has nothing, the stream's leader has the last word: that keeps entries
 * coming while there is no feed, and exposes a feed that has stalled. Runs on the executor's
 * thread.
 */
final class JetStreamTail {
  private static final long WAIT_MILLIS = 1_000;
  private static final long WAIT_WITHOUT_FEED_MILLIS = 50;
  private static final long REMAKE_NANOS = 1_000_000_000;

  /** A feed that is further behind the reader than this is replaced, rather than waited for. */
  private static final long MAX_LAG = 256;

  /** A call that is not yet answered. */
  private static final class Call {
    final Consumer<Answer<List<Stored>>> then;
    long timer = -1;

    Call(Consumer<Answer<List<Stored>>> then) {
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
  private @Nullable JetStreamFeed feed;
  private @Nullable Call call;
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

  void read(long wanted, long after, Consumer<Answer<List<Stored>>> then) {
    answer(new Ok<>(List.of()));
    if (wanted != incarnation || after < position || after > position + MAX_LAG) {
      dropFeed();
    }
    incarnation = wanted;
    position = after;
    ready.removeIf(entry -> entry.sequence() <= after);
    Call current = new Call(then);
    call = current;
    if (!ready.isEmpty()) {
      hand();
    } else if (feed != null && feed.isOpen()) {
      feed.pull();
      askLeaderIn(WAIT_MILLIS, current);
    } else {
      makeFeed();
      askLeader(current, false);
    }
  }

  void stop() {
    answer(new Ok<>(List.of()));
    dropFeed();
    remakeAtNanos = System.nanoTime();
  }

  private void makeFeed() {
    if ((feed == null || feed.isBroken()) && System.nanoTime() - remakeAtNanos >= 0) {
      remakeAtNanos = System.nanoTime() + REMAKE_NANOS;
      String subjects = admin.subjectPrefix(partition, incarnation);
      feed =
          new JetStreamFeed(nats, admin.name(partition), subjects, executor, this::fed, this::idle);
      feed.open(position);
    }
  }

  private void dropFeed() {
    if (feed != null) {
      feed.close();
      feed = null;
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
    if (call != null && feed != null) {
      feed.pull();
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

  private void askLeaderIn(long delayMillis, Call current) {
    current.timer =
        vertx.setTimer(delayMillis, id -> executor.execute(() -> askLeader(current, true)));
  }

  private void askLeader(Call current, boolean waited) {
    if (call != current) {
      return;
    }
    boolean feedHadItsChance = waited && feed != null && feed.isOpen();
    leader.next(
        incarnation,
        position,
        found -> {
          if (call == current) {
            leaderAnswered(current, found, waited, feedHadItsChance);
          }
        });
  }

  private void leaderAnswered(
      Call current, Answer<List<Stored>> found, boolean waited, boolean feedHadItsChance) {
    if (found instanceof Ok<List<Stored>> ok && !ok.value().isEmpty()) {
      position = ok.value().get(0).sequence();
      if (feedHadItsChance) {
        dropFeed();
      }
      answer(found);
    } else if (waited) {
      answer(found);
    } else {
      askLeaderIn(WAIT_WITHOUT_FEED_MILLIS, current);
    }
  }

  private void answer(Answer<List<Stored>> answer) {
    Call answered = call;
    if (answered != null) {
      call = null;
      vertx.cancelTimer(answered.timer);
      executor.execute(() -> answered.then.accept(answer));
    }
  }
}
