package dev.belfry.engine.partition;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.storage.MemoryStorage;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class StoredTimerIteratorTest {
  @Test
  void aFiringTimerIsReadBackWithItsAttemptByAMergeAndByTheNextOwner() throws IOException {
    var storage = new MemoryStorage();
    var region = new KeyPrefixView(storage, 1);
    var store = new TimerStore(region, new DueWindow());
    var spec =
        new TimerSpec(
            new TimerSpec.At(5),
            Callback.of("http", "post", "http://one"),
            Payload.none(),
            List.of(),
            RetryPolicy.DEFAULT);
    Timer first = Timer.pending("a", spec, 0, 5, "");
    Timer second = Timer.pending("b", spec, 0, 5, "");
    store.put(null, first);
    store.put(null, second);
    Timer firing = store.start(first, new FiringRecord(6, 7));
    storage.write(region.applying(store.seal()), true);

    assertThat(firing.totalAttempts()).isOne();
    assertThat(new StoredTimerIterator(region, key -> true))
        .toIterable()
        .containsExactly(firing, second);
    assertThat(new TimerStore(region, new DueWindow()).get("a")).isEqualTo(firing);
  }
}
