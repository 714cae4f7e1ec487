package dev.belfry.simulation;

import dev.belfry.log.LogStream;
import dev.belfry.log.LogStream.Answer;
import dev.belfry.log.LogStream.Failed;
import dev.belfry.log.LogStream.Ok;
import dev.belfry.log.LogStream.Stored;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * JetStream, keeping the contract of {@link LogStream} and no more: a request or its answer may be
 * lost, and a request may be carried out long after its sender gave up on it.
 */
final class Streams {
  private static final int TIMEOUT_MILLIS = 1_000;

  private record Kept(int lane, Stored stored) {}

  private static final class Log {
    final TreeMap<Long, Kept> entries = new TreeMap<>();
    final List<Runnable> waiters = new ArrayList<>();

    /** Zero while there is no stream. */
    long incarnation;

    long last;
    long leaderlessUntilMillis;
  }

  private final World world;
  private final List<Log> logs;

  /** The chance that a request is lost or very late, and that an answer is lost. */
  double loss;

  boolean full;
  boolean fenced = true;
  int trims;

  Streams(World world, int partitions) {
    this.world = world;
    this.logs = Stream.generate(Log::new).limit(partitions).toList();
  }

  void loseLeader(int partition, int millis) {
    logs.get(partition).leaderlessUntilMillis = world.now() + millis;
  }

  void delete(int partition) {
    purge(partition);
    logs.get(partition).incarnation = 0;
    logs.get(partition).last = 0;
  }

  void purge(int partition) {
    logs.get(partition).entries.clear();
  }

  void loseTail(int partition, int entries) {
    Log log = logs.get(partition);
    log.last = Math.max(0, log.last - entries);
    log.entries.tailMap(log.last, false).clear();
  }

  LogStream open(int partition, Machine machine, Executor timerThread) {
    return new Client(logs.get(partition), machine, timerThread);
  }

  private final class Client implements LogStream {
    private final Log log;
    private final Machine machine;
    private final Executor timerThread;

    Client(Log log, Machine machine, Executor timerThread) {
      this.log = log;
      this.machine = machine;
      this.timerThread = timerThread;
    }

    @Override
    public void inspect(Consumer<Answer<Extent>> then) {
      ask(
          then,
          log -> {
            if (log.incarnation == 0) {
              log.incarnation = world.random.nextLong() | 1;
            }
            return new Ok<>(new Extent(log.incarnation, log.last));
          });
    }

    @Override
    public void append(
        long incarnation, Stored entry, int lane, boolean rollup, Consumer<Answer<Boolean>> then) {
      ask(
          then,
          log -> {
            if (incarnation != log.incarnation || full) {
              return new Failed<>(full ? "the storage is full" : "there is no such stream");
            }
            if (fenced && entry.sequence() != log.last + 1) {
              return new Ok<>(false);
            }
            if (rollup && log.entries.values().removeIf(kept -> kept.lane() == lane)) {
              trims++;
            }
            log.last++;
            log.entries.put(log.last, new Kept(lane, new Stored(log.last, entry.bytes())));
            log.waiters.forEach(waiter -> world.after(0, waiter));
            log.waiters.clear();
            return new Ok<>(true);
          });
    }

    @Override
    public void next(long incarnation, long after, Consumer<Answer<List<Stored>>> then) {
      ask(then, log -> read(incarnation, after, 1));
    }

    @Override
    public void tail(long incarnation, long after, Consumer<Answer<List<Stored>>> then) {
      boolean[] woken = {false};
      Runnable wake =
          () -> {
            if (!woken[0]) {
              woken[0] = true;
              ask(then, log -> read(incarnation, after, world.between(1, 50)));
            }
          };
      log.waiters.add(wake);
      world.after(log.entries.higherKey(after) == null ? TIMEOUT_MILLIS : 0, wake);
    }

    @Override
    public void stopTailing() {}

    private Answer<List<Stored>> read(long incarnation, long after, int most) {
      List<Stored> found =
          log.entries.tailMap(after, false).values().stream()
              .limit(most)
              .map(Kept::stored)
              .toList();
      boolean foreign =
          log.incarnation == 0 || (incarnation != log.incarnation && !found.isEmpty());
      return foreign ? new Failed<>("there is no such stream") : new Ok<>(found);
    }

    private <T> void ask(Consumer<Answer<T>> then, Function<Log, Answer<T>> operation) {
      Consumer<Answer<T>> answer = firstOf(world, TIMEOUT_MILLIS, timerThread, then);
      if (!connected() || world.chance(loss)) {
        return;
      }
      world.after(
          world.chance(loss) ? world.between(500, 8_000) : world.between(1, 4),
          () -> {
            if (world.now() >= log.leaderlessUntilMillis) {
              Answer<T> result = operation.apply(log);
              if (connected() && !world.chance(loss)) {
                world.after(world.between(1, 4), () -> answer.accept(result));
              }
            }
          });
    }

    /** The far side of a split has NATS, but too few servers for JetStream. */
    private boolean connected() {
      return machine.onNats && machine.side == 0;
    }
  }

  /** Returns what passes on the first answer it is given, or a failure if none comes in time. */
  static <T> Consumer<Answer<T>> firstOf(
      World world, long timeoutMillis, Executor timerThread, Consumer<Answer<T>> then) {
    boolean[] answered = {false};
    Consumer<Answer<T>> first =
        answer -> {
          if (!answered[0]) {
            answered[0] = true;
            timerThread.execute(() -> then.accept(answer));
          }
        };
    world.after(timeoutMillis, () -> first.accept(new Failed<>("timed out")));
    return first;
  }
}
