package dev.belfry.engine;

import dev.belfry.log.LogStream;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/** A cluster with nobody else in it, and one stream that never fails and is never trimmed. */
record NoPeers(TreeMap<Long, byte[]> entries, Executor timerThread, Consumer<byte[]> echo)
    implements Peers, LogStream {
  @Override
  public String clusterName() {
    return "belfry";
  }

  @Override
  public LogStream stream(int partition) {
    return this;
  }

  @Override
  public void announce(byte[] status) {
    timerThread.execute(() -> echo.accept(status));
  }

  @Override
  public void call(String node, byte[] request, long timeoutMillis, Consumer<Answer<byte[]>> then) {
    throw new AssertionError("there is no " + node);
  }

  @Override
  public void inspect(Consumer<Answer<Extent>> then) {
    answer(then, new Extent(1, entries.size()));
  }

  @Override
  public void append(
      long incarnation, Stored entry, int lane, boolean rollup, Consumer<Answer<Boolean>> then) {
    answer(then, entries.putIfAbsent(entry.sequence(), entry.bytes()) == null);
  }

  @Override
  public void next(long incarnation, long after, Consumer<Answer<List<Stored>>> then) {
    Map.Entry<Long, byte[]> next = entries.higherEntry(after);
    answer(then, next == null ? List.of() : List.of(new Stored(next.getKey(), next.getValue())));
  }

  @Override
  public void tail(long incarnation, long after, Consumer<Answer<List<Stored>>> then) {
    if (entries.higherKey(after) != null) {
      next(incarnation, after, then);
    }
  }

  @Override
  public void stopTailing() {}

  private <T> void answer(Consumer<Answer<T>> then, T value) {
    timerThread.execute(() -> then.accept(new Ok<>(value)));
  }
}
