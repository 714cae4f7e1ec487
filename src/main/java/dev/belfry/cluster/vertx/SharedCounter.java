package dev.belfry.cluster.vertx;

import dev.belfry.cluster.vertx.SharedStore.Entry;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.shareddata.Counter;
import java.util.Optional;
import java.util.function.LongUnaryOperator;

/** A counter in the {@link SharedStore}. */
final class SharedCounter implements Counter {
  private final SharedStore store;
  private final String subject;

  SharedCounter(SharedStore store, String name) {
    this.store = store;
    this.subject = "counter." + SharedStore.token(name);
  }

  @Override
  public Future<Long> get() {
    return store.get(subject).map(SharedCounter::count);
  }

  @Override
  public Future<Long> incrementAndGet() {
    return addAndGet(1);
  }

  @Override
  public Future<Long> getAndIncrement() {
    return getAndAdd(1);
  }

  @Override
  public Future<Long> decrementAndGet() {
    return addAndGet(-1);
  }

  @Override
  public Future<Long> addAndGet(long value) {
    return getAndAdd(value).map(before -> before + value);
  }

  @Override
  public Future<Long> getAndAdd(long value) {
    return getAndUpdate(before -> before + value);
  }

  @Override
  public Future<Boolean> compareAndSet(long expected, long value) {
    return getAndUpdate(before -> before == expected ? value : before)
        .map(before -> before == expected);
  }

  private Future<Long> getAndUpdate(LongUnaryOperator change) {
    return store
        .update(
            subject,
            entry ->
                Optional.of(
                    new Entry(Buffer.buffer().appendLong(change.applyAsLong(count(entry))))))
        .map(SharedCounter::count);
  }

  private static long count(Optional<Entry> entry) {
    return entry.map(present -> present.value().getLong(0)).orElse(0L);
  }
}
