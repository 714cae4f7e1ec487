package dev.belfry.http;

import static dev.belfry.http.ScriptedApi.TIMER;
import static dev.belfry.http.ScriptedApi.timerOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.belfry.config.StartException;
import dev.belfry.timer.command.Reply;
import io.vertx.core.Future;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ConnectionsTest {
  private static final Map<String, Integer> SHORT_IDLE_LIMIT = Map.of("limits:idle", 800);

  @AutoClose private static final ScriptedApi NODE = new ScriptedApi(Map.of());

  @Test
  void closesAConnectionThatSaysNothingOrNothingMore() throws IOException {
    try (ScriptedApi node = new ScriptedApi(SHORT_IDLE_LIMIT);
        RawHttpClient silent = new RawHttpClient(node.port());
        RawHttpClient kept = new RawHttpClient(node.port())) {
      assertThat(kept.head("GET /ping", 0).read().status()).isEqualTo(200);

      assertThat(silent.closedByServer()).isTrue();
      assertThat(kept.closedByServer()).isTrue();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"x-slow: ", "content-length: 9000\r\n\r\n", "content-length: 999999\r\n\r\n"})
  void closesAConnectionThatTrickles(String start) throws IOException {
    try (ScriptedApi node = new ScriptedApi(SHORT_IDLE_LIMIT);
        RawHttpClient client = new RawHttpClient(node.port())) {
      client.write("POST /timer HTTP/1.1\r\nhost: localhost\r\n" + start);

      await()
          .pollInterval(Duration.ofMillis(50))
          .untilAsserted(
              () -> assertThatThrownBy(() -> client.write("a")).isInstanceOf(IOException.class));
    }
  }

  @Test
  void tellsAClientThatItsBodyCameTooSlowly() throws IOException {
    try (ScriptedApi node = new ScriptedApi(SHORT_IDLE_LIMIT);
        RawHttpClient client = new RawHttpClient(node.port())) {
      assertThat(client.head("POST /timer", 100).write("{").read().status()).isEqualTo(408);
    }
  }

  @Test
  void givesALargeBodyTimeOnlyWhileItKeepsComing() throws IOException {
    String part = " ".repeat(300_000);
    try (ScriptedApi node = new ScriptedApi(SHORT_IDLE_LIMIT);
        RawHttpClient steady = new RawHttpClient(node.port());
        RawHttpClient stalled = new RawHttpClient(node.port())) {
      int parts = 12;
      AtomicInteger sent = new AtomicInteger();
      stalled.head("POST /timers", 16 << 20).write(part.repeat(parts));
      steady.head("POST /timers", parts * part.length() + TIMER.length());
      await()
          .pollInterval(Duration.ofMillis(100))
          .until(
              () -> {
                steady.write(part);
                return sent.incrementAndGet() == parts;
              });

      assertThat(steady.write(TIMER).read().status()).isEqualTo(200);
      assertThat(stalled.read().status()).isEqualTo(408);
    }
  }

  @Test
  void keepsAConnectionThatWaitsForTheNode() throws IOException {
    try (ScriptedApi node = new ScriptedApi(SHORT_IDLE_LIMIT);
        RawHttpClient client = new RawHttpClient(node.port())) {
      node.reply = new CompletableFuture<>();
      client.head("DELETE /timer/a", -1);
      for (int idlePeriods = 0; idlePeriods < 2; idlePeriods++) {
        try (RawHttpClient clock = new RawHttpClient(node.port())) {
          assertThat(clock.closedByServer()).isTrue();
        }
      }
      node.reply.complete(new Reply.Cancelled(0));

      assertThat(client.read().status()).isEqualTo(202);
    }
  }

  @Test
  void answersTheRequestsUnderWayWhenItStops() throws IOException {
    try (ScriptedApi node = new ScriptedApi(Map.of());
        RawHttpClient idle = new RawHttpClient(node.port());
        RawHttpClient busy = new RawHttpClient(node.port())) {
      node.reply = new CompletableFuture<>();
      busy.head("POST /timer", TIMER.length()).write(TIMER);
      await().until(() -> !node.offered.isEmpty());

      Future<Void> closed = node.api.close();
      assertThat(idle.closedByServer()).isTrue();
      node.reply.complete(new Reply.Done());

      assertThat(busy.read().status()).isEqualTo(201);
      closed.await();
    }
  }

  @Test
  void invitesOnlyABodyThatItWillRead() throws IOException {
    try (RawHttpClient client = new RawHttpClient(NODE.port())) {
      assertThat(client.head("POST /timer", TIMER.length(), "expect: 100-continue").read().status())
          .isEqualTo(100);
      assertThat(client.write(TIMER).read().status()).isEqualTo(201);

      Answer refusal = client.head("POST /timer", 1 << 20, "expect: 100-continue").read();
      assertThat(refusal.status()).isEqualTo(413);
      assertThat(refusal.header("connection")).isEqualTo("close");
    }
  }

  @Test
  void takesATimerOfExactlyTheLimitAndNoMore() {
    assertThat(NODE.call("POST /timer", timerOf(256 * 1024)).status()).isEqualTo(201);
    assertThat(NODE.call("POST /timer", timerOf(256 * 1024 + 1)).message())
        .contains("limits:timer");
    assertThat(NODE.call("POST /timers", timerOf((16 << 20) + 1)).status()).isEqualTo(413);
  }

  @Test
  void refusesAnOversizedChunkedBodyAndKeepsTheConnection() throws IOException {
    try (RawHttpClient client = new RawHttpClient(NODE.port())) {
      client.head("POST /timer", -1, "transfer-encoding: chunked");
      client.write("80000\r\n" + timerOf(0x80000) + "\r\n0\r\n\r\n");

      assertThat(client.read().status()).isEqualTo(413);
      assertThat(client.head("GET /ping", 0).read().status()).isEqualTo(200);
    }
  }

  @Test
  void answersPipelinedRequestsInOrder() throws IOException {
    try (RawHttpClient client = new RawHttpClient(NODE.port())) {
      String create = "POST /timer HTTP/1.1\r\ncontent-length: " + TIMER.length() + "\r\n\r\n";
      client.write(create + TIMER + "GET /nowhere HTTP/1.1\r\n\r\n" + create + TIMER);

      assertThat(client.read().status()).isEqualTo(201);
      assertThat(client.read().status()).isEqualTo(404);
      assertThat(client.read().status()).isEqualTo(201);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "hello\r\n\r\n",
        "POST /timer HTTP/1.1\r\ncontent-length: many\r\n\r\n",
        "POST /timer HTTP/1.1\r\nx-timer-id: a\0b\r\n\r\n"
      })
  void explainsMalformedHttpAndHangsUp(String request) throws IOException {
    try (RawHttpClient client = new RawHttpClient(NODE.port())) {
      Answer answer = client.write(request).read();

      assertThat(answer.status()).isEqualTo(400);
      assertThat(answer.message()).contains("malformed HTTP");
      assertThat(client.closedByServer()).isTrue();
    }
  }

  @Test
  void storesNothingFromABodyWhoseChunksBreakOff() throws IOException {
    int offered = NODE.offered.size();
    try (RawHttpClient client = new RawHttpClient(NODE.port())) {
      client.head("POST /timer", -1, "transfer-encoding: chunked");
      client.write("100\r\n" + timerOf(0x100) + "\r\nzz\r\n");

      assertThat(client.closedByServer()).isTrue();
    }
    assertThat(NODE.call("GET /ping", "").status()).isEqualTo(200);
    assertThat(NODE.offered).hasSize(offered);
  }

  @Test
  void saysWhichPartOfAHeadIsTooLong() {
    assertThat(NODE.call("GET /" + "a".repeat(17_000), "").status()).isEqualTo(414);
    assertThat(NODE.call("GET /ping", "", "a: " + "a".repeat(17_000)).status()).isEqualTo(431);
  }

  @Test
  void saysThatItReadsNoCompressedBody() {
    assertThat(NODE.call("POST /timer", TIMER, "content-encoding: gzip").status()).isEqualTo(415);
  }

  @Test
  void explainsAPortInUseInOneLine() throws IOException {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThatThrownBy(() -> new ScriptedApi(Map.of("port", taken.getLocalPort())))
          .isInstanceOf(StartException.class)
          .hasMessageContaining(taken.getLocalPort() + " on 127.0.0.1 is already in use");
    }
  }
}
