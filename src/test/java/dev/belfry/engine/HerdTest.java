package dev.belfry.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.spi.Storage;
import dev.belfry.storage.MemoryStorage;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What a herd costs in reads and writes, and that the savings change nothing else. */
class HerdTest {
  private static final int HERD = 2_000;

  private final Meter disk = new Meter();

  @Test
  void aHerdThatLiesTogetherIsReadInStretches() {
    LoneRig rig = rig("history:count", HERD);
    store(rig, 1);
    disk.lookups = 0;
    rig.pass(1_000);
    assertThat(rig.calls).hasSize(HERD);
    assertThat(disk.lookups).isLessThan(HERD / 4);
  }

  @Test
  void aHerdThatIsScatteredIsNotReadWithAllThatLiesBetween() {
    LoneRig rig = rig("history:count", HERD);
    store(rig, 10);
    disk.scanned = 0;
    rig.pass(1_000);
    assertThat(rig.calls).hasSize(HERD);
    assertThat(disk.scanned).isLessThan(3 * HERD);
  }

  @Test
  void aTimerThatWasReadAheadCanStillBeCancelledOrReplaced() {
    LoneRig rig = rig("delivery:concurrency", 1);
    store(rig, 1);
    rig.receiver = call -> null;
    rig.pass(1_000);
    rig.cancel(id(1));
    rig.ask(id(2), new Command.Replace(rig.timer(id(2), 60_000)));
    rig.receiver = call -> Outcome.delivered();
    rig.call(0).end(Outcome.delivered());
    rig.settle();
    assertThat(rig.calledIds()).hasSize(HERD - 2).doesNotContain(id(1), id(2));
  }

  @Test
  void historyWaitsForAHerdButNotForOneThatGoesOnAndOn() {
    var rig =
        new LoneRig(Map.of("cluster:partitions", 1, "history:count", 5, "delivery:rate", 20.0));
    store(rig, 1);
    rig.pass(20_000);
    assertThat(rig.get(id(0))).isNotNull();
    rig.pass(15_000);
    assertThat(rig.calls).hasSizeLessThan(HERD / 2);
    assertThat(rig.get(id(0))).isNull();
  }

  @Test
  void startingAnAttemptDoesNotWriteTheDataAgain() {
    LoneRig rig = rig("history:count", 1);
    var spec =
        new TimerSpec(
            new TimerSpec.After(5, null),
            Callback.of("http", "post", "http://one"),
            Payload.text("x".repeat(50_000)),
            List.of(),
            RetryPolicy.DEFAULT);
    rig.create(Timer.pending("large", spec, rig.now, rig.now + 5, ""));
    rig.receiver = call -> null;
    disk.writtenBytes = 0;
    rig.pass(5);
    assertThat(rig.calls).hasSize(1);
    assertThat(disk.writtenBytes).isLessThan(500);
  }

  private LoneRig rig(String setting, int value) {
    return new LoneRig(Map.of("cluster:partitions", 1, setting, value), disk);
  }

  /** Stores a herd that is due in a second, as every so many of a run of ids. */
  private static void store(LoneRig rig, int every) {
    IntStream.range(0, HERD * every)
        .forEach(n -> rig.create(rig.timer(id(n), n % every == 0 ? 1_000 : 3_600_000)));
  }

  private static String id(int number) {
    return "%06d".formatted(number);
  }

  private static final class Meter implements Storage, Storage.Changes {
    private final MemoryStorage store = new MemoryStorage();
    int lookups;
    int scanned;
    int writtenBytes;

    @Override
    public byte[] get(byte[] key) {
      lookups++;
      return store.get(key);
    }

    @Override
    public void scan(byte[] from, byte[] to, Visitor visitor) {
      store.scan(from, to, (key, value) -> ++scanned > 0 && visitor.visit(key, value));
    }

    @Override
    public void write(Batch batch, boolean durable) throws IOException {
      batch.replay(this);
      store.write(batch, durable);
    }

    @Override
    public void put(byte[] key, byte[] value) {
      writtenBytes += key.length + value.length;
    }

    @Override
    public void delete(byte[] key) {
      writtenBytes += key.length;
    }

    @Override
    public void deleteRange(byte[] from, byte[] to) {
      writtenBytes += from.length + to.length;
    }

    @Override
    public void close() {
      store.close();
    }
  }
}
