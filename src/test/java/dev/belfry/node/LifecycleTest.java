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

class LifecycleTest {
  private final Lifecycle lifecycle = new Lifecycle();
  private final List<String> stopped = new ArrayList<>();

  @Test
  void partsStopInReverseEvenIfSomeFailOrHang() {
    lifecycle.start("first", Future.succeededFuture("first"), this::stop);
    lifecycle.onStop("hangs", Duration.ofMillis(1), () -> Promise.promise().future());
    lifecycle.onStop("fails", () -> Future.failedFuture("no"));
    lifecycle.keep("last", () -> stop("last"));

    assertThat(lifecycle.stop()).isFalse();
    assertThat(stopped).containsExactly("last", "first");
  }

  @Test
  void aPartThatComesUpAfterTheStopIsStoppedToo() {
    Promise<String> slow = Promise.promise();
    lifecycle.requestStop();

    assertThatThrownBy(() -> lifecycle.start("slow", slow.future(), this::stop))
        .isInstanceOf(StartException.class);
    assertThat(lifecycle.stop()).isTrue();
    slow.complete("slow");

    assertThat(stopped).containsExactly("slow");
  }

  @Test
  void anAbortIsAStopThatDoesNotCountAsClean() {
    lifecycle.abort("another process has this node's identity");

    assertThat(lifecycle.isStopRequested()).isTrue();
    assertThat(lifecycle.stop()).isFalse();
  }

  private Future<?> stop(String part) {
    stopped.add(part);
    return Future.succeededFuture();
  }
}
