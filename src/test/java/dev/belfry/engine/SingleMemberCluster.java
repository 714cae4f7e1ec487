package dev.belfry.engine;

import dev.belfry.engine.routing.ClusterGateway;
import dev.belfry.replication.LogStream;
import dev.belfry.replication.LogStream.Extent;
import dev.belfry.replication.LogStream.Failed;
import dev.belfry.replication.LogStream.Ok;
import dev.belfry.replication.LogStream.Result;
import dev.belfry.replication.LogStream.Stored;
import dev.belfry.replication.side.SideStream;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/** A cluster with nobody else in it, and one stream that never fails and is never trimmed. */
record SingleMemberCluster(
    TreeMap<Long, byte[]> entries, Executor timerThread, Consumer<byte[]> echo)
    implements ClusterGateway, LogStream {
  @Override
  public String clusterName() {
    return "belfry";
  }

  @Override
  public LogStream stream(int partition) {
    return this;
  }

  @Override
  public SideStream sideStream(int partition) {
    return new NoSideStream();
  }

  @Override
  public void sendHeartbeat(byte[] status) {
    timerThread.execute(() -> echo.accept(status));
  }

  @Override
  public void call(String node, byte[] request, long timeoutMillis, Consumer<Result<byte[]>> then) {
    throw new AssertionError("there is no " + node);
  }

  @Override
  public void inspect(Consumer<Result<Extent>> then) {
    answer(then, new Extent(1, entries.size(), entries.size(), Long.MAX_VALUE));
  }

  @Override
  public void append(
      long incarnation,
      Stored entry,
      int subjectIndex,
      boolean rollup,
      Consumer<Result<Boolean>> then) {
    answer(then, entries.putIfAbsent(entry.sequence(), entry.bytes()) == null);
  }

  @Override
  public void next(long incarnation, long after, Consumer<Result<List<Stored>>> then) {
    Map.Entry<Long, byte[]> next = entries.higherEntry(after);
    answer(then, next == null ? List.of() : List.of(new Stored(next.getKey(), next.getValue())));
  }

  @Override
  public void tail(long incarnation, long after, Consumer<Result<List<Stored>>> then) {
    if (entries.higherKey(after) != null) {
      next(incarnation, after, then);
    }
  }

  @Override
  public void stopTailing() {}

  @Override
  public void describeFormat(int format) {}

  private <T> void answer(Consumer<Result<T>> then, T value) {
    timerThread.execute(() -> then.accept(new Ok<>(value)));
  }

  private static final class NoSideStream implements SideStream {
    @Override
    public boolean isWorthHaving() {
      return false;
    }

    @Override
    public void inspect(Consumer<Result<Span>> then) {
      then.accept(new Failed<>("there is none"));
    }

    @Override
    public void append(long incarnation, Stored entry, Consumer<Result<Boolean>> then) {
      then.accept(new Failed<>("there is none"));
    }

    @Override
    public void read(long incarnation, long sequence, Consumer<Result<Stored>> then) {
      then.accept(new Failed<>("there is none"));
    }
  }
}
