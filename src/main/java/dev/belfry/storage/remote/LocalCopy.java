package dev.belfry.storage.remote;

import dev.belfry.spi.Storage;
import dev.belfry.storage.ChangeList;
import dev.belfry.storage.DamageAwareStore;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.storage.rocksdb.RocksStorage;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * What the log adds up to, in a store on this machine. Its writes are not synced, so after any
 * failure it may lack some: it then stays damaged for good, and is replaced by a new copy.
 */
final class LocalCopy implements AutoCloseable {
  private static final String FAILED = "the local copy under storage:scratch has failed: ";

  private final Storage store;
  private final Closeable folder;
  private volatile byte[] greatestKey = {};
  private volatile @Nullable String damage;

  /** Makes empty copies. */
  @FunctionalInterface
  interface Factory {
    LocalCopy create() throws IOException;
  }

  LocalCopy(Storage store, Closeable folder) {
    this.store = store;
    this.folder = folder;
  }

  /** Makes a copy on RocksDB, in a new folder under this one. */
  static LocalCopy under(Path parent, long memoryBytes) throws IOException {
    ScratchFolder folder = ScratchFolder.create(parent);
    try {
      return new LocalCopy(RocksStorage.open(folder.path().resolve("copy"), memoryBytes), folder);
    } catch (IOException e) {
      folder.close();
      throw e;
    }
  }

  byte @Nullable [] get(byte[] key) throws IOException {
    try {
      return store.get(key);
    } catch (IOException e) {
      throw damaged(e);
    }
  }

  void scan(byte[] from, byte[] to, Storage.Visitor visitor) throws IOException {
    try {
      store.scan(from, to, visitor);
    } catch (IOException e) {
      throw damaged(e);
    }
  }

  /** Returns the changes that would put back the entries from a key on, up to about this size. */
  Slice slice(byte[] from, int bytes) throws IOException {
    var changes = new ChangeList();
    var next = new AtomicReference<byte @Nullable []>();
    scan(
        from,
        KeyPrefixView.after(greatestKey),
        (key, value) -> {
          if (changes.size() >= bytes) {
            next.set(key);
            return false;
          }
          changes.put(key, value);
          return true;
        });
    checkIntact();
    return new Slice(changes, next.get());
  }

  /** Some entries, and the key of the one after them, if there is one. */
  @SuppressWarnings("ArrayRecordComponent") // Slices are not compared.
  record Slice(ChangeList changes, byte @Nullable [] next) {}

  void apply(ChangeList changes) throws IOException {
    checkIntact();
    try {
      store.write(target -> changes.replay(new NotingGreatestKey(target)), false);
    } catch (IOException e) {
      throw damaged(e);
    }
  }

  boolean isDamaged() {
    // RocksDB may find damage in the background, and then go on with what it could save.
    if (damage == null && store instanceof DamageAwareStore own && own.damage() != null) {
      damage = FAILED + own.damage();
    }
    return damage != null;
  }

  void checkIntact() throws IOException {
    if (isDamaged()) {
      throw new IOException(damage);
    }
  }

  Map<String, Long> statistics() {
    return store.statistics();
  }

  @Override
  public void close() throws IOException {
    try (folder) {
      store.close();
    }
  }

  private IOException damaged(IOException cause) {
    if (damage == null) {
      damage = FAILED + cause.getMessage();
    }
    return new IOException(damage, cause);
  }

  /** A scan needs an end, and no fixed key sorts after all others. */
  private final class NotingGreatestKey implements Storage.Changes {
    private final Storage.Changes target;

    NotingGreatestKey(Storage.Changes target) {
      this.target = target;
    }

    @Override
    public void put(byte[] key, byte[] value) throws IOException {
      if (Arrays.compareUnsigned(key, greatestKey) > 0) {
        greatestKey = key;
      }
      target.put(key, value);
    }

    @Override
    public void delete(byte[] key) throws IOException {
      target.delete(key);
    }

    @Override
    public void deleteRange(byte[] from, byte[] to) throws IOException {
      target.deleteRange(from, to);
    }
  }
}
