package dev.belfry.spi;

import dev.belfry.spi.Storage.Batch;
import dev.belfry.spi.Storage.Changes;
import dev.belfry.spi.StorageContract.Home;
import dev.belfry.spi.StorageContract.Opener;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The rules of {@link StorageContract}, and one store being tried by them. Each write also goes to
 * a sorted map, which the store must then agree with. The map holds hex, which sorts as unsigned
 * bytes do and reads well in a failure.
 */
final class StorageChecks implements AutoCloseable {
  static final List<Rule> RULES =
      List.of(
          new Rule("a key is missing until put and after delete", Home.MEMORY, StorageChecks::keys),
          new Rule("values may be empty or large", Home.MEMORY, StorageChecks::values),
          new Rule("keys sort as unsigned bytes", Home.MEMORY, StorageChecks::order),
          new Rule("a range holds its start and not its end", Home.MEMORY, StorageChecks::ranges),
          new Rule("a visitor may read, and may stop", Home.MEMORY, StorageChecks::visitor),
          new Rule("a batch applies in its order", Home.MEMORY, StorageChecks::batchOrder),
          new Rule("a batch that fails changes nothing", Home.MEMORY, StorageChecks::failedBatch),
          new Rule("random batches agree with a sorted map", Home.MEMORY, StorageChecks::random),
          new Rule("readers may run beside the writer", Home.MEMORY, StorageChecks::concurrent),
          new Rule("data survives closing", Home.SERVER, StorageChecks::reopen),
          new Rule(
              "a crash keeps durable batches, and no half", Home.FOLDER, StorageChecks::crash));

  private static final HexFormat HEX = HexFormat.of();
  private static final String END = "ffffffffff";
  private static final byte[] VALUE = {1};

  private final Opener opener;
  private final Path folder;
  private final NavigableMap<String, String> model = new TreeMap<>();
  private Storage storage;

  record Rule(String name, Home needs, Body body) {}

  interface Body {
    void run(StorageChecks trial) throws IOException;
  }

  StorageChecks(Opener opener, Path folder) throws IOException {
    this.opener = opener;
    this.folder = folder;
    this.storage = opener.open(folder);
  }

  @Override
  public void close() throws IOException {
    storage.close();
  }

  private void keys() throws IOException {
    expectValue("01");
    write(batch -> batch.put(key("01"), VALUE));
    write(batch -> batch.put(key("01"), new byte[] {2}));
    write(batch -> batch.delete(key("02")));
    write(batch -> batch.delete(key("01")));
    expectValue("01");
    write(batch -> {});
  }

  private void values() throws IOException {
    byte[] large = new byte[1 << 20];
    new Random(1).nextBytes(large);
    write(batch -> batch.put(key("01"), new byte[0]));
    write(batch -> batch.put(key("02".repeat(2000)), large));
  }

  private void order() throws IOException {
    put("ff", "80", "7f", "00", "0100", "01", "01ff", "0000", "ffff", "c328", "41", "61");
  }

  private void ranges() throws IOException {
    put("01", "02", "0200", "03", "0300", "04");
    expectRange("02", "03");
    expectRange("0101", "0301");
    expectRange("02", "02");
    expectRange("05", "06");
    write(batch -> batch.deleteRange(key("02"), key("02")));
    write(batch -> batch.deleteRange(key("02"), key("03")));
    expectValue("0200");
  }

  private void visitor() throws IOException {
    put("01", "02", "03");
    List<String> seen = new ArrayList<>();
    storage.scan(
        key("00"),
        key(END),
        (key, value) -> {
          try {
            expectValue("03");
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
          seen.add(HEX.formatHex(key));
          return seen.size() < 2;
        });
    expect("the keys seen by a visitor that stopped", List.of("01", "02"), seen);
  }

  private void batchOrder() throws IOException {
    put("01", "05");
    write(
        batch -> {
          batch.delete(key("01"));
          batch.put(key("01"), new byte[] {2});
          batch.put(key("02"), VALUE);
          batch.delete(key("02"));
          batch.put(key("04"), VALUE);
          batch.deleteRange(key("03"), key("07"));
          batch.put(key("06"), VALUE);
        });
  }

  private void failedBatch() throws IOException {
    put("01");
    boolean reported = false;
    try {
      storage.write(
          batch -> {
            batch.delete(key("01"));
            batch.put(key("02"), VALUE);
            throw new IOException("planted by the contract");
          },
          true);
    } catch (IOException expected) {
      reported = true;
    }
    expect("whether a failed batch was reported", true, reported);
    put("03");
  }

  private void random() throws IOException {
    for (int round = 0; round < 100; round++) {
      write(randomBatch(round), round % 25 == 0);
    }
  }

  private void concurrent() throws IOException {
    put("01", "0200", "03");
    CompletableFuture<Void> writer =
        CompletableFuture.runAsync(this::churn, work -> new Thread(work, "contract").start());
    try {
      do {
        expectValue("01");
        List<String> seen = scan(storage, "00", END);
        expect("a scan during writes", seen.stream().sorted().distinct().toList(), seen);
        expect("whether a scan kept untouched keys", true, seen.contains("03=01"));
      } while (!writer.isDone());
    } finally {
      writer.join();
    }
  }

  private void churn() {
    try {
      for (int i = 1; i < 2000; i++) {
        byte[] gone = {2, (byte) (i - 1)};
        byte[] added = {2, (byte) i};
        storage.write(
            batch -> {
              batch.delete(gone);
              batch.put(added, VALUE);
            },
            false);
      }
    } catch (IOException e) {
      throw new CompletionException(e);
    }
  }

  private void reopen() throws IOException {
    for (int round = 0; round < 3; round++) {
      write(randomBatch(round), false);
      write(randomBatch(round + 10), true);
      storage.close();
      storage = opener.open(folder);
      expectRange("00", END);
    }
  }

  private void crash() throws IOException {
    write(randomBatch(1), false);
    write(randomBatch(2), true);
    List<String> durable = modelled("00", END);
    List<Path> images = new ArrayList<>(List.of(copyFolder()));
    byte[] filler = new byte[256 << 10];
    storage.write(
        batch -> {
          batch.deleteRange(key("00"), key(END));
          // Enough to overflow the buffer of an engine that saves by itself when it fills.
          for (int i = 0; i < 96; i++) {
            batch.put(new byte[] {9, (byte) i}, filler);
          }
          if (images.size() == 1) {
            images.add(copyFolder());
          }
        },
        false);
    for (Path image : images) {
      try (Storage survivor = opener.open(image)) {
        expect("what a crash left", durable, scan(survivor, "00", END));
      }
    }
  }

  private Path copyFolder() throws IOException {
    Path copy = Files.createTempDirectory(Objects.requireNonNull(folder.getParent()), "crashed");
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.skip(1).toList()) {
        Files.copy(file, copy.resolve(folder.relativize(file)));
      }
    }
    return copy;
  }

  private static Batch randomBatch(long seed) {
    return batch -> {
      Random random = new Random(seed * 0x9e3779b97f4a7c15L);
      for (int i = 0; i < 30; i++) {
        byte[] key = {(byte) (random.nextInt(8) * 36), (byte) (random.nextInt(8) * 36)};
        switch (random.nextInt(10)) {
          case 0 -> batch.deleteRange(key, new byte[] {key[0], -1});
          case 1, 2, 3 -> batch.delete(key);
          default -> batch.put(key, Arrays.copyOf(new byte[] {(byte) seed}, random.nextInt(4)));
        }
      }
    };
  }

  private void put(String... keys) throws IOException {
    write(
        batch -> {
          for (String key : keys) {
            batch.put(key(key), VALUE);
          }
        });
  }

  private void write(Batch batch) throws IOException {
    write(batch, true);
  }

  private void write(Batch batch, boolean durable) throws IOException {
    storage.write(batch, durable);
    batch.replay(new IntoModel());
    expectRange("00", END);
    for (String key : model.keySet()) {
      expectValue(key);
    }
  }

  private void expectValue(String key) throws IOException {
    byte[] value = storage.get(key(key));
    expect("the value of " + key, model.get(key), value == null ? null : HEX.formatHex(value));
  }

  private void expectRange(String from, String to) throws IOException {
    expect("the scan from " + from + " to " + to, modelled(from, to), scan(storage, from, to));
  }

  private List<String> modelled(String from, String to) {
    return model.subMap(from, to).entrySet().stream().map(Object::toString).toList();
  }

  private static List<String> scan(Storage storage, String from, String to) throws IOException {
    List<String> seen = new ArrayList<>();
    storage.scan(
        key(from),
        key(to),
        (key, value) -> seen.add(HEX.formatHex(key) + "=" + HEX.formatHex(value)));
    return seen;
  }

  static void expect(String what, @Nullable Object expected, @Nullable Object actual) {
    if (!Objects.equals(expected, actual)) {
      throw new AssertionError(
          "%.80s should be %.400s, not %.400s".formatted(what, expected, actual));
    }
  }

  private static byte[] key(String hex) {
    return HEX.parseHex(hex);
  }

  private final class IntoModel implements Changes {
    @Override
    public void put(byte[] key, byte[] value) {
      model.put(HEX.formatHex(key), HEX.formatHex(value));
    }

    @Override
    public void delete(byte[] key) {
      model.remove(HEX.formatHex(key));
    }

    @Override
    public void deleteRange(byte[] from, byte[] to) {
      model.subMap(HEX.formatHex(from), HEX.formatHex(to)).clear();
    }
  }
}
