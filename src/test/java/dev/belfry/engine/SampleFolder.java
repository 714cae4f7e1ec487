package dev.belfry.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.reflect.Reflection;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.spi.Storage;
import dev.belfry.storage.rocksdb.RocksFolders;
import dev.belfry.storage.rocksdb.RocksStorage;
import dev.belfry.testing.DataFolders;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicReference;

/**
 * A lone node's data folder as {@code kill -9} left it, in format 1, which every release opens. Its
 * timers were created and cancelled over three runs, so they lie in two tables and a write-ahead
 * log.
 *
 * @param live the ids of the pending timers
 */
public record SampleFolder(Path path, Set<String> live, Set<String> cancelled) {
  public static final long MEMORY_BYTES = 16 << 20;

  /** How many timers one commit creates. */
  public static final int COMMIT_TIMERS = 20;

  public static final int PARTITIONS = 2;

  static final Map<String, ?> SETTINGS =
      Map.of("cluster:partitions", PARTITIONS, "cluster:format", 1);

  private static final int RUN_TIMERS = 300;

  /** Makes one under a parent folder, with timers for one address that are all due at one time. */
  public static SampleFolder make(Path parent, String uri, long dueMillis) throws IOException {
    var sample = new SampleFolder(parent.resolve("sample"), new TreeSet<>(), new TreeSet<>());
    Path source = parent.resolve("source");
    var random = new Random(1);
    // One engine serves all runs, and its clock stays before the due time.
    LoneRig rig = null;
    var current = new AtomicReference<Storage>();
    Storage reopened =
        Reflection.newProxy(
            Storage.class, (proxy, method, arguments) -> method.invoke(current.get(), arguments));
    for (int run = 0; run < 3; run++) {
      try (Storage storage = open(source, new Problems())) {
        current.set(storage);
        rig = rig == null ? new LoneRig(SETTINGS, reopened) : rig;
        rig.now = dueMillis - 60_000;
        for (int i = 0; i < RUN_TIMERS; i++) {
          String id = "t" + (run * RUN_TIMERS + i);
          rig.post(id, new Command.Create(timer(id, uri, dueMillis, random), false));
          sample.live.add(id);
          if (i % COMMIT_TIMERS == COMMIT_TIMERS - 1) {
            String victim = List.copyOf(sample.live).get(random.nextInt(sample.live.size()));
            rig.post(victim, new Command.Cancel(victim, ""));
            sample.live.remove(victim);
            sample.cancelled.add(victim);
            rig.settle();
          }
        }
        if (run == 2) {
          DataFolders.copy(source, sample.path);
        }
      }
    }
    return sample;
  }

  /** Returns the ids of the pending timers in a lone node's folder. */
  public static Set<String> pendingIn(Path data, int partitions) throws IOException {
    try (Storage storage = open(data, new Problems())) {
      var rig = new LoneRig(Map.of("cluster:partitions", partitions), storage);
      rig.now += Duration.ofDays(100 * 365).toMillis();
      rig.pass(100);
      return new TreeSet<>(rig.calledIds());
    }
  }

  /** Overwrites the record of a timer with bytes that have a right checksum and no meaning. */
  public static void garble(Storage storage, String id) throws IOException {
    byte[] suffix = ("k\0" + id).getBytes(UTF_8);
    List<byte[]> keys = new ArrayList<>();
    storage.scan(new byte[0], new byte[] {-1}, (key, value) -> keys.add(key));
    keys.removeIf(key -> !Arrays.equals(key, Integer.BYTES, key.length, suffix, 0, suffix.length));
    assertThat(keys).hasSize(1);
    storage.write(changes -> changes.put(keys.get(0), new byte[] {1, 'p', 7}), true);
  }

  static RocksStorage open(Path data, Problems problems) throws IOException {
    return RocksFolders.openAlone(data.resolve("rocksdb"), MEMORY_BYTES, problems);
  }

  private static Timer timer(String id, String uri, long dueMillis, Random random) {
    byte[] noise = new byte[150];
    random.nextBytes(noise);
    var spec =
        new TimerSpec(
            new TimerSpec.At(dueMillis),
            Callback.of("http", "post", uri),
            Payload.text(Base64.getEncoder().encodeToString(noise)),
            List.of("tag"),
            RetryPolicy.DEFAULT);
    return Timer.pending(id, spec, dueMillis - 1, dueMillis, "");
  }
}
