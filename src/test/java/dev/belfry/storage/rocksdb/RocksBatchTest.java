package dev.belfry.storage.rocksdb;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteBatch;

class RocksBatchTest {
  @Test
  void aBatchTooLargeForTheHeapHasTheBytesThatRocksDbWouldGiveIt(@TempDir Path folder)
      throws IOException, RocksDBException {
    RocksLibrary.load(folder);
    byte[] value = new byte[1 << 20];
    try (var ours = new RocksBatch();
        var theirs = new WriteBatch()) {
      for (byte i = 0; i < 7; i++) {
        byte[] key = {i};
        byte[] next = {i, 1};
        ours.put(key, value);
        theirs.put(key, value);
        ours.delete(next);
        theirs.delete(next);
        ours.deleteRange(key, next);
        theirs.deleteRange(key, next);
      }

      assertThat(ours.build().count()).isEqualTo(21);
      assertThat(ours.build().data()).isEqualTo(theirs.data());
    }
  }
}
