package dev.belfry.cluster.vertx;

import com.google.common.math.LongMath;
import dev.belfry.cluster.vertx.SharedStore.Entry;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.shareddata.AsyncMap;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A map in the {@link SharedStore}. An entry's subject is a hash of its key's bytes, and its value
 * holds the key's length, the key and the value.
 */
final class SharedMap<K, V> implements AsyncMap<K, V> {
  static final String ALL_MAPS = "map.>";

  private final SharedStore store;
  private final String prefix;

  SharedMap(SharedStore store, String name) {
    this.store = store;
    this.prefix = "map." + SharedStore.token(name) + ".";
  }

  @Override
  public Future<V> get(K key) {
    return store.get(subject(SharedValueCodec.encode(key))).map(this::valueOf);
  }

  @Override
  public Future<Void> put(K key, V value) {
    return put(key, value, Entry.NEVER);
  }

  @Override
  public Future<Void> put(K key, V value, long ttlMillis) {
    return setIf(key, before -> true, value, ttlMillis).mapEmpty();
  }

  @Override
  public Future<V> putIfAbsent(K key, V value) {
    return putIfAbsent(key, value, Entry.NEVER);
  }

  @Override
  public Future<V> putIfAbsent(K key, V value, long ttlMillis) {
    return setIf(key, Optional::isEmpty, value, ttlMillis).map(this::valueOf);
  }

  @Override
  public Future<V> remove(K key) {
    return removeIf(key, before -> true).map(this::valueOf);
  }

  @Override
  public Future<Boolean> removeIfPresent(K key, V value) {
    return removeIf(key, holds(value)).map(holds(value)::test);
  }

  @Override
  public Future<V> replace(K key, V value) {
    return replace(key, value, Entry.NEVER);
  }

  @Override
  public Future<V> replace(K key, V value, long ttlMillis) {
    return setIf(key, Optional::isPresent, value, ttlMillis).map(this::valueOf);
  }

  @Override
  public Future<Boolean> replaceIfPresent(K key, V expected, V value) {
    return replaceIfPresent(key, expected, value, Entry.NEVER);
  }

  @Override
  public Future<Boolean> replaceIfPresent(K key, V expected, V value, long ttlMillis) {
    return setIf(key, holds(expected), value, ttlMillis).map(holds(expected)::test);
  }

  @Override
  public Future<Void> clear() {
    return store
        .scan(prefix + "*")
        .compose(all -> Future.future(cleared -> removeEach(all.keySet().iterator(), cleared)));
  }

  @Override
  public Future<Integer> size() {
    return store.scan(prefix + "*").map(Map::size);
  }

  @Override
  public Future<Set<K>> keys() {
    return entries().map(Map::keySet);
  }

  @Override
  public Future<List<V>> values() {
    return entries().map(all -> new ArrayList<>(all.values()));
  }

  @Override
  @SuppressWarnings("unchecked") // As in any AsyncMap, the caller vouches for the types.
  public Future<Map<K, V>> entries() {
    return store
        .scan(prefix + "*")
        .map(
            all -> {
              Map<K, V> entries = new HashMap<>();
              for (Entry entry : all.values()) {
                Buffer key = entry.value().slice(Integer.BYTES, valueStart(entry));
                entries.put((K) SharedValueCodec.decode(key), valueOf(Optional.of(entry)));
              }
              return entries;
            });
  }

  private void removeEach(Iterator<String> subjects, Promise<Void> done) {
    if (subjects.hasNext()) {
      store
          .update(subjects.next(), before -> Optional.empty())
          .onComplete(removed -> removeEach(subjects, done), done::fail);
    } else {
      done.complete();
    }
  }

  private Future<Optional<Entry>> setIf(
      K key, Predicate<Optional<Entry>> condition, V value, long ttlMillis) {
    Buffer keyBytes = SharedValueCodec.encode(key);
    Buffer both =
        Buffer.buffer()
            .appendInt(keyBytes.length())
            .appendBuffer(keyBytes)
            .appendBuffer(SharedValueCodec.encode(value));
    return store.update(
        subject(keyBytes),
        before ->
            condition.test(before)
                ? Optional.of(
                    new Entry(both, LongMath.saturatedAdd(System.currentTimeMillis(), ttlMillis)))
                : before);
  }

  private Future<Optional<Entry>> removeIf(K key, Predicate<Optional<Entry>> condition) {
    return store.update(
        subject(SharedValueCodec.encode(key)),
        before -> condition.test(before) ? Optional.empty() : before);
  }

  private Predicate<Optional<Entry>> holds(V value) {
    return entry -> entry.isPresent() && Objects.deepEquals(valueOf(entry), value);
  }

  @SuppressWarnings("unchecked") // As in any AsyncMap, the caller vouches for the types.
  private @Nullable V valueOf(Optional<Entry> entry) {
    return (V)
        entry
            .map(e -> SharedValueCodec.decode(e.value().slice(valueStart(e), e.value().length())))
            .orElse(null);
  }

  private static int valueStart(Entry entry) {
    return Integer.BYTES + entry.value().getInt(0);
  }

  private String subject(Buffer key) {
    return prefix + SharedStore.token(key.getBytes());
  }
}
