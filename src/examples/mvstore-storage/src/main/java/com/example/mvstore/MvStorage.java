package com.example.mvstore;

import dev.belfry.spi.Storage;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.h2.mvstore.Cursor;
import org.h2.mvstore.MVMap;
import org.h2.mvstore.MVStore;
import org.h2.mvstore.WriteBuffer;
import org.h2.mvstore.type.BasicDataType;
import org.h2.mvstore.type.ByteArrayDataType;

/** One MVStore map, where a batch is one commit. A lock keeps readers from seeing half of one. */
final class MvStorage implements Storage {
  private final MVStore.Builder builder;
  private MVStore store;
  private MVMap<byte[], byte[]> map;

  MvStorage(MVStore.Builder builder) {
    this.builder = builder;
    open();
  }

  @Override
  public synchronized byte[] get(byte[] key) {
    return map.get(key);
  }

  @Override
  public synchronized void scan(byte[] from, byte[] to, Visitor visitor) {
    Cursor<byte[], byte[]> cursor = map.cursor(from);
    while (cursor.hasNext()) {
      byte[] key = cursor.next();
      if (Arrays.compareUnsigned(key, to) >= 0 || !visitor.visit(key, cursor.getValue())) {
        return;
      }
    }
  }

  @Override
  public synchronized void write(Batch batch, boolean durable) throws IOException {
    if (store.isClosed()) {
      open(); // MVStore closes itself when the disk fails, and Belfry tries again.
    }
    try {
      batch.replay(new IntoMap());
    } catch (IOException | RuntimeException e) {
      store.rollback();
      throw e;
    }
    store.commit();
    if (durable) {
      store.sync();
    }
  }

  @Override
  public synchronized void close() {
    store.close();
  }

  private void open() {
    store = builder.open();
    map =
        store.openMap(
            "timers",
            new MVMap.Builder<byte[], byte[]>()
                .keyType(new UnsignedBytes())
                .valueType(ByteArrayDataType.INSTANCE));
    store.commit();
  }

  private final class IntoMap implements Changes {
    @Override
    public void put(byte[] key, byte[] value) {
      map.put(key, value);
    }

    @Override
    public void delete(byte[] key) {
      map.remove(key);
    }

    @Override
    public void deleteRange(byte[] from, byte[] to) {
      // A cursor reads a snapshot, so removing under it is safe.
      scan(from, to, (key, value) -> map.remove(key) != null);
    }
  }

  /** MVStore's byte arrays, with an order. */
  private static final class UnsignedBytes extends BasicDataType<byte[]> {
    @Override
    public int compare(byte[] left, byte[] right) {
      return Arrays.compareUnsigned(left, right);
    }

    @Override
    public int getMemory(byte[] bytes) {
      return bytes.length;
    }

    @Override
    public void write(WriteBuffer out, byte[] bytes) {
      ByteArrayDataType.INSTANCE.write(out, bytes);
    }

    @Override
    public byte[] read(ByteBuffer in) {
      return ByteArrayDataType.INSTANCE.read(in);
    }

    @Override
    public byte[][] createStorage(int size) {
      return new byte[size][];
    }
  }
}
