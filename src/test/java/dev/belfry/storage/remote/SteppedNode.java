package dev.belfry.storage.remote;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.problem.Problems;
import dev.belfry.spi.Storage;
import dev.belfry.storage.MemoryStorage;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;

/**
 * A {@link RemoteStorage} with no threads, tiny records and a copy on the heap that can be broken.
 */
final class SteppedNode {
  static final int RECORD_BYTES = 64;
  static final long SLACK_BYTES = 16 << 10;

  final Problems problems = new Problems();
  final List<String> stopReasons = new ArrayList<>();
  final RemoteStorage storage;
  private final RemoteStorage.Owned owned;
  private long nanos;

  /** While set, the copy fails every call and forgets all that it held. */
  boolean diskFails;

  SteppedNode(Database database) throws IOException {
    this(database, () -> {});
  }

  SteppedNode(Database database, Runnable betweenSlices) throws IOException {
    storage =
        new RemoteStorage(
            database, () -> new LocalCopy(new Disk(), () -> {}), problems, stopReasons::add);
    owned = storage.takeOver(RECORD_BYTES, SLACK_BYTES, () -> nanos, betweenSlices);
  }

  /** Lets a minute pass, and does the slow work that is due. */
  void maintain() throws IOException {
    nanos += TimeUnit.MINUTES.toNanos(1);
    storage.maintain(owned);
  }

  void probe() {
    storage.probe(owned);
  }

  long checkpoints() {
    return owned.maintenance().checkpoints();
  }

  void put(String key, String value) throws IOException {
    storage.write(batch -> batch.put(key.getBytes(UTF_8), value.getBytes(UTF_8)), true);
  }

  Map<String, String> contents() throws IOException {
    return contents(storage);
  }

  static Map<String, String> contents(Storage storage) throws IOException {
    Map<String, String> entries = new TreeMap<>();
    storage.scan(
        new byte[0],
        new byte[] {-1},
        (key, value) -> entries.put(new String(key, UTF_8), new String(value, UTF_8)) == null);
    return entries;
  }

  private final class Disk implements Storage {
    private MemoryStorage entries = new MemoryStorage();

    @Override
    public byte[] get(byte[] key) throws IOException {
      return working().get(key);
    }

    @Override
    public void scan(byte[] from, byte[] to, Visitor visitor) throws IOException {
      working().scan(from, to, visitor);
    }

    @Override
    public void write(Batch batch, boolean durable) throws IOException {
      working().write(batch, durable);
    }

    @Override
    public void close() {}

    private Storage working() throws IOException {
      if (diskFails) {
        entries = new MemoryStorage();
        throw new IOException("No space left on device");
      }
      return entries;
    }
  }
}
