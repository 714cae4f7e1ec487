package dev.belfry.node;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.config.StartException;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class StartStopSequenceTest {
  private final StartStopSequence sequence = new StartStopSequence();
  private final List<String> stopped = new ArrayList<>();

  @Test
  void partsStopInReverseEvenIfSomeFailOrHang() {
    sequence.start("first", Future.succeededFuture("first"), this::stop);
    sequence.onStop("hangs", Duration.ofMillis(1), () -> Promise.promise().future());
    sequence.onStop("fails", () -> Future.failedFuture("no"));
    sequence.keep("last", () -> stop("last"));

    assertThat(sequence.stop()).isFalse();
    assertThat(stopped).containsExactly("last", "first");
  }

  @Test
  void aPartThatComesUpAfterTheStopIsStoppedToo() {
    Promise<String> slow = Promise.promise();
    sequence.requestStop();

    assertThatThrownBy(() -> sequence.start("slow", slow.future(), this::stop))
        .isInstanceOf(StartException.class);
    assertThat(sequence.stop()).isTrue();
    slow.complete("slow");

    assertThat(stopped).containsExactly("slow");
  }

  @Test
  void anAbortIsAStopThatDoesNotCountAsClean() {
    sequence.abort("another process has this node's identity");

    assertThat(sequence.isStopRequested()).isTrue();
    assertThat(sequence.stop()).isFalse();
  }

  private Future<?> stop(String part) {
    stopped.add(part);
    return Future.succeededFuture();
  }
}
