package dev.belfry.deploy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Receiver;
import java.io.UncheckedIOException;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.IntFunction;

/** A client that keeps creating timers, and a receiver that takes them. */
final class Traffic implements AutoCloseable {
  private static final int MAX_TIMERS = 20_000;

  private final Receiver receiver = Receiver.start();
  private final ScheduledExecutorService client = Executors.newSingleThreadScheduledExecutor();
  private final Queue<String> acknowledged = new ConcurrentLinkedQueue<>();
  private final Queue<String> failures = new ConcurrentLinkedQueue<>();
  private int sent;

  /** Starts, asking the balancer where each request goes. */
  Traffic(IntFunction<BelfryProcess> balancer) {
    client.scheduleWithFixedDelay(() -> create(balancer), 0, 20, TimeUnit.MILLISECONDS);
  }

  /** Waits until some more timers have been acknowledged. */
  void awaitMore() {
    int before = acknowledged.size();
    await()
        .atMost(Duration.ofSeconds(60))
        .until(() -> acknowledged.size() >= before + 20 || !failures.isEmpty());
  }

  /** Stops, and checks that no request failed and every timer came once, and not early. */
  void assertNothingLost() throws InterruptedException {
    client.shutdown();
    assertThat(client.awaitTermination(60, TimeUnit.SECONDS)).isTrue();
    assertThat(failures).isEmpty();
    assertThat(acknowledged).isNotEmpty();
    List<Receiver.Call> calls = receiver.await(acknowledged.size());
    assertThat(calls).map(Receiver.Call::timerId).containsExactlyInAnyOrderElementsOf(acknowledged);
    assertThat(calls).allMatch(call -> call.arrivedMillis() >= call.dueMillis(), "not early");
  }

  @Override
  public void close() {
    client.shutdownNow();
    receiver.close();
  }

  private void create(IntFunction<BelfryProcess> balancer) {
    if (sent == MAX_TIMERS) {
      return;
    }
    String id = "timer-" + sent++;
    String body =
        """
        {"timeout": %d, "callback": {"transport": "http", "method": "post", "uri": "%s"}}"""
            .formatted(1 + sent % 20 * 100, receiver.uri("/"));
    try {
      HttpResponse<String> answer =
          balancer.apply(sent).send("POST", "/timer", body, "x-timer-id", id);
      if (answer.statusCode() == 201) {
        acknowledged.add(id);
      } else {
        failures.add(id + ": " + answer.statusCode() + " " + answer.body());
      }
    } catch (UncheckedIOException e) {
      failures.add(id + ": " + e);
    }
  }
}
