package dev.belfry.simulation;

import dev.belfry.replication.LogStream;
import dev.belfry.replication.LogStream.Extent;
import dev.belfry.replication.LogStream.Failed;
import dev.belfry.replication.LogStream.Ok;
import dev.belfry.replication.LogStream.Result;
import dev.belfry.replication.LogStream.Stored;
import dev.belfry.replication.side.SideEntry;
import dev.belfry.replication.side.SideStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * JetStream, keeping the contract of {@link LogStream} and no more: a request or its answer may be
 * lost, and a request may be carried out long after its sender gave up on it.
 */
final class SimulatedJetStream {
  private static final int TIMEOUT_MILLIS = 1_000;

  private record Kept(int subjectIndex, Stored stored) {}

  private static final class Log {
    final TreeMap<Long, Kept> entries = new TreeMap<>();
    final List<Runnable> waiters = new ArrayList<>();

    /** Zero while there is no stream. */
    long incarnation;

    long last;
    long leaderlessUntilMillis;
    boolean committing;

    /** The server that leads it. */
    int leader;

    boolean loseNextAnswer;
  }

  private final World world;
  private final List<Log> logs;
  private final List<Log> sides;
  private final Map<SimulatedProcess, Set<Runnable>> unanswered = new HashMap<>();

  /** How many servers there are: one or three. */
  int servers = 1;

  /** The server that has vanished, or -1. */
  int vanished = -1;

  /** How many starts have been stored in side streams. */
  int sideStarts;

  /** The chance that a request is lost or very late, and that an answer is lost. */
  double loss;

  boolean full;
  boolean fenced = true;

  /** How large each stream may grow. */
  long capacityBytes = Long.MAX_VALUE;

  /** How often an append was refused because its stream had grown to that size. */
  int overflows;

  /** How long a commit takes, during which NATS 2.12 and later count it in the sequence check. */
  int commitMillis;

  /** Whether entries can be read by sequence only if they exist, as without a metadata leader. */
  boolean metadataLeaderLost;

  /** A node whose reads fail, so that it cannot catch up. */
  String unreadableBy = "";

  int trims;

  SimulatedJetStream(World world, int partitions) {
    this.world = world;
    this.logs = Stream.generate(Log::new).limit(partitions).toList();
    this.sides = Stream.generate(Log::new).limit(partitions).toList();
  }

  /** Each stream that a server led has no leader until the others have elected one. */
  void vanish(int server) {
    vanished = server;
    Stream.concat(logs.stream(), sides.stream())
        .filter(log -> log.leader == server)
        .forEach(
            log -> {
              log.leaderlessUntilMillis = world.now() + world.between(4_000, 9_000);
              log.leader = otherThan(server);
            });
  }

  /** Fails the requests that a node had under way, as leaving its server does. */
  void disconnect(SimulatedProcess process) {
    List.copyOf(unanswered.getOrDefault(process, Set.of())).forEach(Runnable::run);
  }

  /** The next append to a log is stored, and its writer not told. */
  void loseNextAnswer(int partition) {
    logs.get(partition).loseNextAnswer = true;
  }

  void deleteSide(int partition) {
    sides.get(partition).entries.clear();
    sides.get(partition).incarnation = 0;
    sides.get(partition).last = 0;
  }

  void purgeSide(int partition) {
    sides.get(partition).entries.clear();
  }

  void loseSideLeader(int partition, int millis) {
    sides.get(partition).leaderlessUntilMillis = world.now() + millis;
  }

  int anyServer() {
    return otherThan(-1);
  }

  private int otherThan(int server) {
    return world.oneOf(
        IntStream.range(0, servers)
            .filter(each -> servers == 1 || (each != server && each != vanished))
            .boxed()
            .toList());
  }

  void loseLeader(int partition, int millis) {
    logs.get(partition).leaderlessUntilMillis = world.now() + millis;
  }

  void delete(int partition) {
    purge(partition);
    logs.get(partition).incarnation = 0;
    logs.get(partition).last = 0;
  }

  /** Returns the format of each stream's last entry, which is its first byte. */
  List<Integer> formats() {
    return logs.stream()
        .map(log -> (int) log.entries.lastEntry().getValue().stored().bytes()[0])
        .toList();
  }

  /** Deletes one entry from the middle of a stream. */
  void punchHole(int partition) {
    List<Long> inner =
        logs.get(partition).entries.headMap(logs.get(partition).last).keySet().stream()
            .skip(1)
            .toList();
    if (!inner.isEmpty()) {
      logs.get(partition).entries.remove(world.oneOf(inner));
    }
  }

  long last(int partition) {
    return logs.get(partition).last;
  }

  void purge(int partition) {
    logs.get(partition).entries.clear();
  }

  void loseTail(int partition, int entries) {
    Log log = logs.get(partition);
    log.last = Math.max(0, log.last - entries);
    log.entries.tailMap(log.last, false).clear();
  }

  LogStream open(int partition, SimulatedProcess process, Executor timerThread) {
    return new Client(logs.get(partition), process, timerThread);
  }

  SideStream openSide(int partition, SimulatedProcess process, Executor timerThread) {
    return new SideClient(
        new Client(sides.get(partition), process, timerThread), logs.get(partition));
  }

  private final class SideClient implements SideStream {
    private final Client client;
    private final Log main;

    SideClient(Client client, Log main) {
      this.client = client;
      this.main = main;
    }

    @Override
    public boolean isWorthHaving() {
      return servers > 1;
    }

    @Override
    public void inspect(Consumer<Result<Span>> then) {
      client.ask(
          then,
          side -> {
            if (metadataLeaderLost) {
              return new LogStream.Failed<>("JetStream is temporarily unavailable");
            }
            if (side.incarnation == 0) {
              side.incarnation = world.random.nextLong() | 1;
              side.leader = anyServer();
            }
            // A node compares with the log's last known leader, and cannot know an election's
            // winner.
            boolean apart = side.leader != main.leader || world.now() < main.leaderlessUntilMillis;
            if (!apart) {
              side.leader = otherThan(side.leader);
              side.leaderlessUntilMillis = world.now() + 275;
            }
            return new LogStream.Ok<>(
                new Span(side.incarnation, side.last - side.entries.size(), side.last, apart));
          });
    }

    @Override
    public void append(long incarnation, Stored entry, Consumer<Result<Boolean>> then) {
      client.append(
          incarnation,
          entry,
          0,
          false,
          answer -> {
            boolean stored = answer instanceof LogStream.Ok<Boolean> ok && ok.value();
            sideStarts +=
                stored && SideEntry.decode(entry.bytes()) instanceof SideEntry.Start ? 1 : 0;
            client.log.entries.headMap(client.log.last - MAX_ENTRIES, true).clear();
            then.accept(answer);
          });
    }

    /** The replica that answers may be behind. */
    @Override
    public void read(long incarnation, long sequence, Consumer<Result<Stored>> then) {
      client.ask(
          then,
          side ->
              side.incarnation == incarnation
                      && side.entries.containsKey(sequence)
                      && !world.chance(0.1)
                  ? new LogStream.Ok<>(side.entries.get(sequence).stored())
                  : new LogStream.Failed<>("no message found"));
    }
  }

  private final class Client implements LogStream {
    private final Log log;
    private final SimulatedProcess process;
    private final Executor timerThread;

    Client(Log log, SimulatedProcess process, Executor timerThread) {
      this.log = log;
      this.process = process;
      this.timerThread = timerThread;
    }

    @Override
    public void inspect(Consumer<Result<Extent>> then) {
      ask(
          then,
          log -> {
            if (log.incarnation == 0) {
              log.incarnation = world.random.nextLong() | 1;
              log.leader = anyServer();
            }
            return new Ok<>(
                new Extent(log.incarnation, log.last, log.entries.size(), capacityBytes));
          });
    }

    @Override
    public void append(
        long incarnation,
        Stored entry,
        int subjectIndex,
        boolean rollup,
        Consumer<Result<Boolean>> then) {
      ask(
          then,
          log -> {
            if (incarnation != log.incarnation || full) {
              return new Failed<>(full ? "the storage is full" : "there is no such stream");
            }
            if (fenced && (log.committing || entry.sequence() != log.last + 1)) {
              return new Ok<>(false);
            }
            if (capacityBytes != Long.MAX_VALUE
                && entry.bytes().length
                        + log.entries.values().stream()
                            .mapToLong(kept -> kept.stored().bytes().length + 128)
                            .sum()
                    > capacityBytes) {
              overflows++;
              return new Failed<>("the storage is full");
            }
            if (commitMillis > 0) {
              log.committing = true;
              world.after(commitMillis, () -> commit(entry, subjectIndex, rollup));
              return new Failed<>("timed out");
            }
            commit(entry, subjectIndex, rollup);
            return new Ok<>(true);
          });
    }

    private void commit(Stored entry, int subjectIndex, boolean rollup) {
      log.committing = false;
      if (rollup && log.entries.values().removeIf(kept -> kept.subjectIndex() == subjectIndex)) {
        trims++;
      }
      log.last++;
      log.entries.put(log.last, new Kept(subjectIndex, new Stored(log.last, entry.bytes())));
      log.waiters.forEach(waiter -> world.after(0, waiter));
      log.waiters.clear();
    }

    @Override
    public void next(long incarnation, long after, Consumer<Result<List<Stored>>> then) {
      ask(then, log -> read(incarnation, after, 1));
    }

    @Override
    public void tail(long incarnation, long after, Consumer<Result<List<Stored>>> then) {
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

    @Override
    public void describeFormat(int format) {}

    private Result<List<Stored>> read(long incarnation, long after, int most) {
      List<Stored> found =
          log.entries.tailMap(after, false).values().stream()
              .limit(most)
              .map(Kept::stored)
              .toList();
      boolean foreign =
          log.incarnation == 0 || (incarnation != log.incarnation && !found.isEmpty());
      if ((metadataLeaderLost && found.isEmpty()) || process.identity.equals(unreadableBy)) {
        return new Failed<>("JetStream is temporarily unavailable");
      }
      return foreign ? new Failed<>("there is no such stream") : new Ok<>(found);
    }

    private <T> void ask(Consumer<Result<T>> then, Function<Log, Result<T>> operation) {
      Set<Runnable> open = unanswered.computeIfAbsent(process, unused -> new LinkedHashSet<>());
      Runnable[] fail = new Runnable[1];
      Consumer<Result<T>> answer =
          firstOf(
              world,
              TIMEOUT_MILLIS,
              timerThread,
              result -> {
                open.remove(fail[0]);
                then.accept(result);
              });
      fail[0] = () -> answer.accept(new Failed<>("the connection was lost"));
      open.add(fail[0]);
      if (!process.onNats) {
        // A connection that is known to be down refuses at once.
        world.after(1, () -> answer.accept(new Failed<>("NATS is unreachable")));
      }
      if (!connected() || world.chance(loss)) {
        return;
      }
      world.after(
          world.chance(loss) ? world.between(500, 8_000) : world.between(1, 4),
          () -> {
            if (world.now() >= log.leaderlessUntilMillis) {
              long last = log.last;
              Result<T> result = operation.apply(log);
              if (log.loseNextAnswer && log.last > last) {
                log.loseNextAnswer = false;
              } else if (connected() && !world.chance(loss)) {
                world.after(world.between(1, 4), () -> answer.accept(result));
              }
            }
          });
    }

    /** The far side of a split has NATS, but too few nodes for JetStream. */
    private boolean connected() {
      return process.onNats && process.side == 0;
    }
  }

  /** Returns what passes on the first answer it is given, or a failure if none comes in time. */
  static <T> Consumer<Result<T>> firstOf(
      World world, long timeoutMillis, Executor timerThread, Consumer<Result<T>> then) {
    boolean[] answered = {false};
    Consumer<Result<T>> first =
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
