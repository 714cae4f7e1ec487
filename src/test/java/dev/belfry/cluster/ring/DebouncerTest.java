package dev.belfry.cluster.ring;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class DebouncerTest {
  private final Debouncer debouncer = new Debouncer(100);

  @Test
  void aBurstOfAHundredChangesRunsOnceAtItsStartAndOnceAtTheEndOfTheInterval() {
    assertThat(debouncer.changed(0)).hasValue(0);
    debouncer.running(0);
    assertThat(debouncer.changed(1)).hasValue(99);
    for (int now = 2; now < 100; now++) {
      assertThat(debouncer.changed(now)).isEmpty();
    }
  }

  @Test
  void aChangeDuringARunGetsARunOfItsOwn() {
    debouncer.changed(0);
    debouncer.running(5);
    assertThat(debouncer.changed(5)).hasValue(100);
  }

  @Test
  void theFirstChangeAfterAQuietIntervalRunsAtOnce() {
    debouncer.changed(0);
    debouncer.running(0);
    assertThat(debouncer.changed(100)).hasValue(0);
  }
}
