package dev.belfry.spi;

import static dev.belfry.spi.StorageChecks.expect;

import dev.belfry.spi.StorageContract.Opener;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The rules of {@link StorageContract#takeoverChecks}, and the nodes that share one store in trying
 * them. A node that is left open stands for one that was killed or frozen. Keys are numbers.
 */
final class TakeoverChecks implements AutoCloseable {
  static final List<Rule> RULES =
      List.of(
          new Rule("a successor has every durable batch", TakeoverChecks::crash),
          new Rule("a successor sees no half of a batch", TakeoverChecks::halfBatch),
          new Rule("only one of two nodes can write", TakeoverChecks::fence),
          new Rule("a takeover amid writes loses none that succeeded", TakeoverChecks::race));

  private static final byte[] VALUE = {1};
  private static final int LARGE_BATCH_KEYS = 72;
  private static final int RACE_WRITES = 100_000;

  private final Opener opener;
  private final Path folder;
  private final List<Storage> open = new ArrayList<>();

  record Rule(String name, Body body) {}

  interface Body {
    void run(TakeoverChecks trial) throws IOException;
  }

  TakeoverChecks(Opener opener, Path folder) {
    this.opener = opener;
    this.folder = folder;
  }

  @Override
  public void close() throws IOException {
    for (Storage node : open) {
      node.close();
    }
  }

  private void crash() throws IOException {
    Storage first = start();
    first.write(batch -> batch.put(key(1), VALUE), false);
    first.write(batch -> batch.put(key(2), VALUE), true);
    first.write(batch -> batch.deleteRange(key(2), key(3)), false);
    first.write(batch -> batch.put(key(3), VALUE), true);
    expect("what a crash left", List.of(1, 3), keys(succeed(first)));
  }

  private void halfBatch() throws IOException {
    Storage first = start();
    put(first, 0);
    // More in all than a MongoDB document or a CQL frame holds.
    byte[] filler = new byte[256 << 10];
    var begun = new CompletableFuture<Void>();
    CompletableFuture<Boolean> written =
        inBackground(
            () -> {
              try {
                return accepts(
                    first,
                    batch -> {
                      batch.delete(key(0));
                      for (int i = 1; i <= LARGE_BATCH_KEYS; i++) {
                        batch.put(key(i), filler);
                      }
                      begun.complete(null);
                    });
              } finally {
                begun.complete(null);
              }
            });
    begun.join();
    Storage second = tryStart();
    boolean acknowledged = written.join();
    List<Integer> found = keys(second == null ? restart(first) : second);
    if (acknowledged || !found.equals(List.of(0))) {
      expect("the keys after a large batch", range(1, LARGE_BATCH_KEYS + 1), found);
    }
  }

  private void fence() throws IOException {
    Storage first = start();
    put(first, 1);
    Storage second = tryStart();
    boolean firstWrote = accepts(first, batch -> batch.put(key(2), VALUE));
    expect("whether the earlier node could write", second == null, firstWrote);
    if (second == null) {
      expect("what the earlier node wrote", List.of(1, 2), keys(restart(first)));
      return;
    }
    put(second, 3);
    boolean again = accepts(first, batch -> batch.deleteRange(key(0), key(9)));
    expect("whether the earlier node could write later", false, again);
    stop(first);
    put(second, 4);
    expect("what the later node wrote", List.of(1, 3, 4), keys(restart(second)));
  }

  private void race() throws IOException {
    Storage first = start();
    put(first, 0);
    var ending = new AtomicBoolean();
    CompletableFuture<Integer> acknowledged =
        inBackground(
            () -> {
              int count = 1;
              while (count < RACE_WRITES && !ending.get() && accepts(first, putting(count))) {
                count++;
              }
              return count;
            });
    Storage second;
    try {
      second = tryStart();
    } finally {
      ending.set(true);
    }
    int count = acknowledged.join();
    Storage survivor = second == null ? restart(first) : second;
    List<Integer> found = keys(survivor);
    // The write that failed may have been kept.
    expect("the keys after a takeover", range(0, found.size() > count ? count + 1 : count), found);
    expect("the keys after the next start", found, keys(restart(survivor)));
  }

  private Storage start() throws IOException {
    Path machine = Files.createTempDirectory(folder, "node");
    Storage node = opener.open(Files.createDirectory(machine.resolve(folder.getFileName())));
    open.add(node);
    return node;
  }

  /** Returns null if the store refuses a second node. */
  private @Nullable Storage tryStart() {
    try {
      return start();
    } catch (IOException refused) {
      return null;
    }
  }

  private Storage succeed(Storage earlier) throws IOException {
    Storage later = tryStart();
    return later == null ? restart(earlier) : later;
  }

  private Storage restart(Storage node) throws IOException {
    stop(node);
    return start();
  }

  private void stop(Storage node) throws IOException {
    open.remove(node);
    node.close();
  }

  private static void put(Storage node, int number) throws IOException {
    node.write(putting(number), true);
  }

  private static Storage.Batch putting(int number) {
    return batch -> batch.put(key(number), VALUE);
  }

  private static boolean accepts(Storage node, Storage.Batch batch) {
    try {
      node.write(batch, true);
      return true;
    } catch (IOException refused) {
      return false;
    }
  }

  private static List<Integer> keys(Storage node) throws IOException {
    List<Integer> found = new ArrayList<>();
    node.scan(key(0), key(-1), (key, value) -> found.add(ByteBuffer.wrap(key).getInt()));
    return found;
  }

  private static List<Integer> range(int from, int to) {
    return IntStream.range(from, to).boxed().toList();
  }

  private static byte[] key(int number) {
    return ByteBuffer.allocate(Integer.BYTES).putInt(number).array();
  }

  private static <T> CompletableFuture<T> inBackground(Supplier<T> work) {
    return CompletableFuture.supplyAsync(work, task -> new Thread(task, "contract").start());
  }
}
