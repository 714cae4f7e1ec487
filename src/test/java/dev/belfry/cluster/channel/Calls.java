package dev.belfry.cluster.channel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.belfry.CallException;
import io.vertx.core.Future;

/** Assertions on calls. */
public final class Calls {
  private Calls() {}

  /** Waits for a call that must fail. */
  public static CallException failure(Future<?> call) {
    Throwable thrown = catchThrowable(call::await);
    assertThat(thrown).isInstanceOf(CallException.class);
    return (CallException) thrown;
  }
}
