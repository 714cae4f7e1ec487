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

class WindowBoundsTest {
  @Test
  void aHerdThatCannotBeDeliveredStaysOnDisk() throws IOException {
    var storage = new MemoryStorage();
    var region = new KeyPrefixView(storage, 1);
    var window = new DueWindow(1 << 20);
    var backlog = new DestinationQueues(1 << 20);
    var store = new TimerStore(region, window);
    var spec =
        new TimerSpec(
            new TimerSpec.At(5),
            Callback.of("http", "post", "http://hung"),
            Payload.none(),
            List.of(),
            RetryPolicy.DEFAULT);
    window.refill(store, 0);
    for (int i = 0; i < 10_000; i++) {
      store.put(null, Timer.pending("t" + i, spec, 0, 5, ""));
    }
    storage.write(region.applying(store.seal()), true);

    int polled = 0;
    while (window.nextMillis() <= 5) {
      window.refill(store, 5);
      assertThat(window.size()).isBetween(1, DueWindow.CAPACITY);
      for (var due = window.poll(5); due != null; due = window.poll(5)) {
        backlog.offer(due.getKey(), due.getValue());
        polled++;
      }
    }
    assertThat(polled).isEqualTo(10_000);
    assertThat(backlog.size()).isEqualTo(256);
  }
}
