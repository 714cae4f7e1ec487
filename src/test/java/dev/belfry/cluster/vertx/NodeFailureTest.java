package dev.belfry.cluster.vertx;

import static dev.belfry.cluster.channel.Calls.failure;
import static dev.belfry.cluster.vertx.ChannelTest.awaitAnswer;
import static dev.belfry.cluster.vertx.ChannelTest.call;
import static dev.belfry.cluster.vertx.ChannelTest.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.Call;
import dev.belfry.CallException.Kind;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.eventbus.DeliveryOptions;
import io.vertx.core.shareddata.SharedData;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** What a node sees when its peer, a process of its own, is killed or frozen. */
@Timeout(180)
@Tag("slow")
class NodeFailureTest {
  private static final Duration FOREVER = Duration.ofHours(1);

  private final int peerPort = Ports.free();
  private NatsServer server;
  private Vertx vertx;
  private TestNode node;
  private Process peer;

  @BeforeEach
  void start() throws IOException {
    server = NatsServer.start();
    vertx = Vertx.vertx();
    node = TestNode.start(vertx, server.settings(), "faults", "node", 0);
    startPeer();
  }

  @AfterEach
  void stop() {
    peer.destroyForcibly().onExit().join();
    node.close();
    vertx.close().await();
    server.close();
  }

  @Test
  void aKilledNodesCallsFailItsLockAndConsumersGoAndItsSuccessorIsCalled() throws IOException {
    SharedData shared = node.cluster().sharedData();
    node.channel().call("peer", call("lock")).await();
    assertThatThrownBy(shared.getLockWithTimeout("lock", 50)::await)
        .hasMessageContaining("Timed out");
    assertThat(news()).isEqualTo("read");
    Future<Buffer> inFlight = node.channel().call("peer", call("hang").withTimeout(FOREVER));
    awaitAnswer(node, "peer");

    peer.destroyForcibly().onExit().join();

    assertThat(failure(inFlight).kind()).isEqualTo(Kind.UNEXPECTED);
    assertThat(failure(node.channel().call("peer", call("echo"))).kind())
        .isIn(Kind.DECLINED, Kind.UNEXPECTED);
    shared.getLockWithTimeout("lock", 60_000).await().release();
    eventually(() -> news().contains("No handlers"));

    startPeer();
    eventually(() -> news().equals("read"));
  }

  @Test
  void aFrozenNodeQueuesOnlySoMuchIsEvictedAndIsCalledAgainWhenItWakes() throws Exception {
    assertThat(news()).isEqualTo("read");
    Call large = Call.to("echo", Buffer.buffer(new byte[4 << 20])).withTimeout(FOREVER);

    signal("STOP");
    List<Future<Buffer>> calls =
        Stream.generate(() -> node.channel().call("peer", large)).limit(30).toList();

    assertThat(calls)
        .extracting(call -> failure(call).kind())
        .contains(Kind.BUSY)
        .doesNotContain(Kind.TIMEOUT);
    eventually(() -> node.membership().reachable().size() == 1);
    assertThat(failure(node.channel().call("peer", call("echo"))).kind()).isEqualTo(Kind.DECLINED);

    signal("CONT");
    awaitAnswer(node, "peer");
    assertThat(node.channel().call("peer", large).await().length()).isEqualTo(4 << 20);
    eventually(() -> news().equals("read"));
  }

  /** What the peer's event bus consumer answers, or why it does not. */
  private String news() {
    return node.cluster()
        .eventBus()
        .<String>request("news", "", new DeliveryOptions().setSendTimeout(5_000))
        .map(answer -> answer.body())
        .otherwise(Throwable::getMessage)
        .await();
  }

  private void startPeer() throws IOException {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    peer =
        new ProcessBuilder(
                java,
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                TestNode.class.getName(),
                server.hosts(),
                "faults",
                "peer",
                Integer.toString(peerPort))
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
            .start();
    eventually(
        () -> node.channel().call("peer", call("started")).map(true).otherwise(false).await());
  }

  private void signal(String name) throws Exception {
    new ProcessBuilder("sh", "-c", "kill -" + name + " " + peer.pid()).start().waitFor();
  }
}
