package dev.belfry.storage.rocksdb;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RocksCrashTest {
  private static final long MEMORY_BYTES = 8 << 20;
  private static final int WRITES = 3_000;
  private static final byte[] KEY = {1};

  /** A reused log file ends in old records, which must neither come back nor hide the new ones. */
  @Test
  void aCrashAfterLogFilesWereReusedKeepsExactlyWhatWasWritten(
      @TempDir Path live, @TempDir Path crashed) throws IOException {
    try (RocksStorage storage = RocksStorage.open(live, MEMORY_BYTES)) {
      for (int i = 1; i <= WRITES; i++) {
        byte[] value = ByteBuffer.allocate(4_000).putInt(i).array();
        storage.write(changes -> changes.put(KEY, value), i % 100 == 0);
      }
      // A flush or compaction would change the folder while it is copied; then copy it again.
      Awaitility.await().ignoreExceptions().until(() -> copyAtRest(live, crashed));
    }
    try (RocksStorage storage = RocksStorage.open(crashed, MEMORY_BYTES)) {
      assertThat(ByteBuffer.wrap(storage.get(KEY)).getInt()).isEqualTo(WRITES);
    }
  }

  private static boolean copyAtRest(Path from, Path to) throws IOException {
    for (Path old : files(to)) {
      Files.delete(old);
    }
    var before = files(from);
    for (Path file : before) {
      Files.copy(file, to.resolve(file.getFileName()));
    }
    return files(from).equals(before);
  }

  private static List<Path> files(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.sorted().toList();
    }
  }
}
