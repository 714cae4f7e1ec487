package dev.belfry.storage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Storage;
import dev.belfry.storage.rocksdb.RocksStorage;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LastKeysTest {
  private final Random random = new Random(7);

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theEndOfARangeIsTheSameOnEveryStore(boolean rocksDb, @TempDir Path folder)
      throws IOException {
    try (Storage storage = rocksDb ? RocksStorage.open(folder, 32 << 20) : new MemoryStorage()) {
      var keys = new TreeSet<byte[]>(Arrays::compareUnsigned);
      var changes = new ChangeList();
      for (int i = 0; i < 2_000; i++) {
        byte[] key = key();
        if (random.nextInt(4) == 0) {
          keys.remove(key);
          changes.delete(key);
        } else {
          keys.add(key);
          changes.put(key, new byte[0]);
        }
      }
      for (int neighbour = 1; neighbour <= 3; neighbour++) {
        storage.write(new KeyPrefixView(storage, neighbour).applying(changes), false);
      }
      var region = new KeyPrefixView(storage, 2);
      for (int i = 0; i < 300; i++) {
        List<byte[]> ends = Arrays.asList(key(), key());
        ends.sort(Arrays::compareUnsigned);
        int limit = 1 + random.nextInt(200);
        assertThat(region.lastKeys(ends.get(0), ends.get(1), limit))
            .containsExactlyElementsOf(
                keys.subSet(ends.get(0), true, ends.get(1), false).descendingSet().stream()
                    .limit(limit)
                    .toList());
      }
    }
  }

  @Test
  void aBackwardReadThatMeetsDamageFallsBackOnForwardScans() throws IOException {
    var memory = new MemoryStorage();
    var changes = new ChangeList();
    List.of(1, 2, 3).forEach(key -> changes.put(new byte[] {key.byteValue()}, new byte[0]));
    memory.write(new KeyPrefixView(memory, 1).applying(changes), false);
    var damaged =
        (Storage)
            Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {Storage.class, BackwardScannable.class},
                (proxy, method, arguments) -> {
                  if (method.getName().equals("lastKeys")) {
                    throw new DamagedStoreException("a bad block", null);
                  }
                  return method.invoke(memory, arguments);
                });

    assertThat(new KeyPrefixView(damaged, 1).lastKeys(new byte[] {0}, new byte[] {9}, 2))
        .containsExactly(new byte[] {3}, new byte[] {2});
  }

  private byte[] key() {
    byte[] key = new byte[1 + random.nextInt(6)];
    for (int i = 0; i < key.length; i++) {
      key[i] = (byte) (80 * random.nextInt(4));
    }
    return key;
  }
}
