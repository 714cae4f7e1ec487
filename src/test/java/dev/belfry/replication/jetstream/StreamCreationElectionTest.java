package dev.belfry.replication.jetstream;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.nats.Nats;
import dev.belfry.testing.NatsServer;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class StreamCreationElectionTest {
  private static NatsServer server;
  private static Vertx vertx;
  private static List<Nats> nodes;

  private final AtomicInteger runs = new AtomicInteger();

  @BeforeAll
  static void start() {
    server = NatsServer.start(1, 0, "");
    vertx = Vertx.vertx();
    nodes =
        Stream.generate(() -> Nats.connect(vertx, server.settings(), "turns", "data").await())
            .limit(3)
            .toList();
    // Loads the classes that a message passes through, which could outlast the time to listen.
    nodes.forEach(
        node -> StreamCreationElection.take(vertx, node, "warm", Future::succeededFuture).await());
  }

  @AfterAll
  static void stop() {
    nodes.forEach(node -> node.close().await());
    vertx.close().await();
    server.close();
  }

  @Test
  void ofNodesThatAskTogetherOneActs() {
    Future.all(nodes.stream().map(node -> take(node, "together")).toList()).await();

    assertThat(runs).hasValue(1);
  }

  @Test
  void aLatecomerYieldsUntilTheActionHasEndedAndOnlyForThatName() {
    Promise<Void> begun = Promise.promise();
    Promise<Void> action = Promise.promise();
    Future<?> first =
        StreamCreationElection.take(
            vertx,
            nodes.get(0),
            "late",
            () -> {
              begun.complete();
              return action.future();
            });
    begun.future().await();

    Future.all(take(nodes.get(1), "late"), take(nodes.get(2), "another")).await();
    assertThat(runs).hasValue(1);

    action.fail("NATS is busy");
    assertThat(first.map("done").otherwise(Throwable::getMessage).await()).contains("busy");
    take(nodes.get(1), "late").await();
    assertThat(runs).hasValue(2);
  }

  private Future<?> take(Nats node, String name) {
    return StreamCreationElection.take(
        vertx, node, name, () -> Future.succeededFuture(runs.incrementAndGet()));
  }
}
