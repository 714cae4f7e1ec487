package dev.belfry.node;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.problem.Problems;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Timers;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.junit5.VertxExtension;
import java.lang.reflect.Proxy;
import java.util.List;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@ExtendWith(VertxExtension.class)
class ReadinessGateTest {
  private static final Timers READY_AND_EMPTY =
      (Timers)
          Proxy.newProxyInstance(
              Timers.class.getClassLoader(),
              new Class<?>[] {Timers.class},
              (self, method, arguments) ->
                  method.getName().equals("overview")
                      ? new Timers.Overview(null, List.of())
                      : Future.succeededFuture(new Reply.NotFound()));

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aWarmingNodeServesRequestsAndIsReadyHoweverItsWarmUpEnds(boolean succeeds, Vertx vertx) {
    var gate = new ReadinessGate(vertx, new Problems());
    Promise<Void> warmUp = Promise.promise();
    gate.open(READY_AND_EMPTY, warmUp.future());
    assertThat(gate.overview().notReady()).endsWith("warming up");
    assertThat(gate.submit(new Command.Get("a")).result()).isEqualTo(new Reply.NotFound());
    warmUp.handle(succeeds ? Future.succeededFuture() : Future.failedFuture("timed out"));
    assertThat(gate.overview().notReady()).isNull();
  }
}
