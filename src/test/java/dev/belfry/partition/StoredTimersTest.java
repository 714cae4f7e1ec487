package dev.belfry.partition;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.storage.MemoryStorage;
import dev.belfry.storage.Region;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class StoredTimersTest {
  @Test
  void aFiringTimerIsReadBackWithItsAttemptByAMergeAndByTheNextOwner() throws IOException {
    var storage = new MemoryStorage();
    var region = new Region(storage, 1);
    var shelves = new Shelves(region, new DueWindow());
    var spec =
        new TimerSpec(
            new TimerSpec.At(5),
            Callback.of("http", "post", "http://one"),
            Payload.none(),
            List.of(),
            RetryPolicy.DEFAULT);
    Timer first = Timer.pending("a", spec, 0, 5, "");
    Timer second = Timer.pending("b", spec, 0, 5, "");
    shelves.put(null, first);
    shelves.put(null, second);
    Timer firing = shelves.start(first, new Start(6, 7));
    storage.write(region.applying(shelves.seal()), true);

    assertThat(firing.totalAttempts()).isOne();
    assertThat(new StoredTimers(region)).toIterable().containsExactly(firing, second);
    assertThat(new Shelves(region, new DueWindow()).get("a")).isEqualTo(firing);
  }
}
