package dev.belfry.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import dev.belfry.spi.Storage;
import dev.belfry.spi.StorageContract;
import dev.belfry.spi.StorageContract.Check;
import dev.belfry.spi.StorageContract.Home;
import dev.belfry.spi.StorageContract.Opener;
import dev.belfry.storage.rocksdb.RocksStorage;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;

class StorageContractTest {
  @TempDir Path scratch;

  @TestFactory
  Stream<DynamicTest> rocksDbKeepsTheContract() {
    return tests(folder -> RocksStorage.open(folder, 64 << 20), Home.FOLDER);
  }

  @TestFactory
  Stream<DynamicTest> memoryKeepsTheContract() {
    return tests(folder -> new MemoryStorage(), Home.MEMORY);
  }

  @Test
  void aStoreThatForgetsFailsTheDurabilityChecks() {
    assertThat(failures(folder -> new MemoryStorage(), Home.FOLDER))
        .containsExactly("data survives closing", "a crash keeps durable batches, and no half");
  }

  @Test
  void aStoreWhoseScansIncludeTheirEndFailsTheRangeCheck() {
    assertThat(failures(folder -> new InclusiveEnd(new MemoryStorage()), Home.MEMORY))
        .containsExactly("a range holds its start and not its end");
  }

  private Stream<DynamicTest> tests(Opener opener, Home home) {
    return StorageContract.checks(opener, home).stream()
        .map(check -> dynamicTest(check.name(), () -> check.run(scratch)));
  }

  private List<String> failures(Opener opener, Home home) {
    return StorageContract.checks(opener, home).stream()
        .filter(check -> catchThrowable(() -> check.run(scratch)) instanceof AssertionError)
        .map(Check::name)
        .toList();
  }

  private record InclusiveEnd(Storage inner) implements Storage {
    @Override
    public byte[] get(byte[] key) throws IOException {
      return inner.get(key);
    }

    @Override
    public void scan(byte[] from, byte[] to, Visitor visitor) throws IOException {
      inner.scan(from, Arrays.copyOf(to, to.length + 1), visitor);
    }

    @Override
    public void write(Batch batch, boolean durable) throws IOException {
      inner.write(batch, durable);
    }

    @Override
    public void close() {}
  }
}
