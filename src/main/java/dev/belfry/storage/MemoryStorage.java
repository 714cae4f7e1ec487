package dev.belfry.storage;

import dev.belfry.spi.Storage;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Storage on the heap, gone when the process ends. One lock makes batches atomic to readers. */
public final class MemoryStorage implements Storage {
  private final NavigableMap<byte[], byte[]> entries = new TreeMap<>(Arrays::compareUnsigned);

  @Override
  public synchronized byte @Nullable [] get(byte[] key) {
    return entries.get(key);
  }

  @Override
  public synchronized void scan(byte[] from, byte[] to, Visitor visitor) {
    for (Map.Entry<byte[], byte[]> entry : range(from, to).entrySet()) {
      if (!visitor.visit(entry.getKey(), entry.getValue())) {
        return;
      }
    }
  }

  @Override
  public synchronized void write(Batch batch, boolean durable) throws IOException {
    // Staged first, so that a batch that fails half way through changes nothing.
    var staged = new ArrayList<Runnable>();
    batch.replay(
        new Changes() {
          @Override
          public void put(byte[] key, byte[] value) {
            staged.add(() -> entries.put(key, value));
          }

          @Override
          public void delete(byte[] key) {
            staged.add(() -> entries.remove(key));
          }

          @Override
          public void deleteRange(byte[] from, byte[] to) {
            staged.add(() -> range(from, to).clear());
          }
        });
    staged.forEach(Runnable::run);
  }

  @Override
  public void close() {}

  private Map<byte[], byte[]> range(byte[] from, byte[] to) {
    return entries.subMap(from, Arrays.compareUnsigned(from, to) < 0 ? to : from);
  }
}
