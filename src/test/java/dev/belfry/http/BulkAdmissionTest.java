package dev.belfry.http;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class BulkAdmissionTest {
  private long nanos = -5;
  private final BulkAdmission admission = new BulkAdmission(() -> nanos);
  private final List<Promise<Void>> started = new ArrayList<>();

  @Test
  void worksOnAFewQueuesSomeAndRefusesTheRestUntilOneEndsEvenInFailure() {
    for (int i = 0; i < BulkAdmission.WORKING + BulkAdmission.WAITING; i++) {
      offer();
    }
    assertThat(started).hasSize(BulkAdmission.WORKING);
    assertThatThrownBy(this::offer)
        .isInstanceOf(HttpErrorException.class)
        .hasMessageContaining("bulk");

    nanos += BulkAdmission.FLOOD_NANOS;
    started.get(0).fail("malformed");

    assertThat(started).hasSize(BulkAdmission.WORKING + 1);
    assertThat(offer().isComplete()).isFalse();
  }

  @Test
  void letsLessInUntilNothingHasBeenRefusedForAWhile() {
    assertThat(fill()).isEqualTo(BulkAdmission.WORKING + BulkAdmission.WAITING);

    for (int i = 0; i < 3; i++) {
      finishAll();
      nanos += BulkAdmission.FLOOD_NANOS - 1;
      assertThat(fill()).isEqualTo(BulkAdmission.WORKING_IN_FLOOD + BulkAdmission.WAITING_IN_FLOOD);
    }

    finishAll();
    nanos += BulkAdmission.FLOOD_NANOS;
    assertThat(fill()).isEqualTo(BulkAdmission.WORKING + BulkAdmission.WAITING);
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
    return admission.pass(
        1 << 20,
        () -> {
          started.add(Promise.promise());
          return started.get(started.size() - 1).future();
        });
  }
}
