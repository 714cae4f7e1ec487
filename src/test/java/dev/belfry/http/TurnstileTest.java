package dev.belfry.http;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class TurnstileTest {
  private long nanos = -5;
  private final Turnstile turnstile = new Turnstile(() -> nanos);
  private final List<Promise<Void>> started = new ArrayList<>();

  @Test
  void worksOnAFewQueuesSomeAndRefusesTheRestUntilOneEndsEvenInFailure() {
    for (int i = 0; i < Turnstile.WORKING + Turnstile.WAITING; i++) {
      offer();
    }
    assertThat(started).hasSize(Turnstile.WORKING);
    assertThatThrownBy(this::offer).isInstanceOf(Refusal.class).hasMessageContaining("bulk");

    nanos += Turnstile.FLOOD_NANOS;
    started.get(0).fail("malformed");

    assertThat(started).hasSize(Turnstile.WORKING + 1);
    assertThat(offer().isComplete()).isFalse();
  }

  @Test
  void letsLessInUntilNothingHasBeenRefusedForAWhile() {
    assertThat(fill()).isEqualTo(Turnstile.WORKING + Turnstile.WAITING);

    for (int i = 0; i < 3; i++) {
      finishAll();
      nanos += Turnstile.FLOOD_NANOS - 1;
      assertThat(fill()).isEqualTo(Turnstile.WORKING_IN_FLOOD + Turnstile.WAITING_IN_FLOOD);
    }

    finishAll();
    nanos += Turnstile.FLOOD_NANOS;
    assertThat(fill()).isEqualTo(Turnstile.WORKING + Turnstile.WAITING);
  }

  /** Offers requests until one is refused, and returns how many were taken. */
  private int fill() {
    int taken = 0;
    while (taken < 1000 && catchThrowable(this::offer) == null) {
      taken++;
    }
    return taken;
  }

  private void finishAll() {
    for (int i = 0; i < started.size(); i++) {
      started.get(i).tryComplete();
    }
  }

  private Future<Void> offer() {
    return turnstile.pass(
        1 << 20,
        () -> {
          started.add(Promise.promise());
          return started.get(started.size() - 1).future();
        });
  }
}
