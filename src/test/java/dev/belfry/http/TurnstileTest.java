package dev.belfry.http;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class TurnstileTest {
  private final Turnstile turnstile = new Turnstile();
  private final List<Promise<Void>> started = new ArrayList<>();

  @Test
  void worksOnAFewQueuesSomeAndRefusesTheRestUntilOneEndsEvenInFailure() {
    for (int i = 0; i < Turnstile.WORKING + Turnstile.WAITING; i++) {
      offer();
    }
    assertThat(started).hasSize(Turnstile.WORKING);
    assertThatThrownBy(this::offer).isInstanceOf(Refusal.class).hasMessageContaining("bulk");

    started.get(0).fail("malformed");

    assertThat(started).hasSize(Turnstile.WORKING + 1);
    assertThat(offer().isComplete()).isFalse();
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
