package dev.belfry.http;

import static dev.belfry.http.ScriptedApi.TIMER;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.capacity.Budget;
import dev.belfry.capacity.Budgets;
import dev.belfry.config.Settings;
import dev.belfry.testing.CertificateAuthority;
import dev.belfry.testing.Heaps;
import dev.belfry.timer.command.Reply;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ConnectionLimitsTest {
  private final Budgets budgets = Heaps.budgets(48, 256);
  private final int limit = (int) budgets.clientSockets().limit();
  private final List<RawHttpClient> clients = new ArrayList<>();
  private ScriptedApi node = new ScriptedApi(Settings.of(Map.of()), budgets);

  @AfterEach
  void everythingIsGivenBack() throws IOException {
    node.reply.complete(new Reply.Done());
    for (RawHttpClient client : clients) {
      client.close();
    }
    try {
      await().until(() -> budgets.clientSockets().held() == 0);
      await()
          .untilAsserted(
              () -> assertThat(budgets.memory()).extracting(Budget::held).containsOnly(0L));
    } finally {
      node.close();
    }
  }

  @Test
  void whenEveryConnectionIsAtWorkOnlyProbesGetIn() throws IOException {
    node.reply = new CompletableFuture<>();
    for (int i = 0; i < limit; i++) {
      connect().head("POST /timer", TIMER.length()).write(TIMER);
    }
    await().until(() -> node.offered.size() == limit);
    for (int i = 0; i < 50; i++) {
      connect().write("GET /pi");
    }

    assertThat(node.call("GET /ping", "").status()).isEqualTo(200);
    assertThat(node.call("GET /metrics", "").status()).isEqualTo(200);
    assertThat(node.call("GET /timer/a", "").message()).contains("too many connections");
    assertThat(clients.get(limit).closedByServer()).isTrue();

    node.reply.complete(new Reply.Done());
    for (RawHttpClient client : clients.subList(0, limit)) {
      assertThat(client.read().status()).isEqualTo(201);
    }
  }

  @Test
  void anUnfinishedRequestGivesWayToANewClient() throws IOException {
    for (int i = 0; i < limit; i++) {
      connect().write("POST /timer HTTP/1.1\r\nx-slow: ");
    }

    await().ignoreExceptions().until(() -> node.call("POST /timer", TIMER).status() == 201);

    assertThat(clients.get(0).closedByServer()).isTrue();
  }

  @Test
  void aStalledUploadGivesUpItsRoomWhenAnotherNeedsIt() throws IOException {
    String body = ScriptedApi.timerOf(2_000_000);
    RawHttpClient stalled = connect().head("POST /timers", body.length()).write(body.substring(1));
    await().until(() -> budgets.bodies().held() == body.length());
    assertThat(node.call("POST /timers", body).status()).isEqualTo(503);

    await().until(() -> node.call("POST /timers", body).status() == 200);

    assertThat(stalled.read().status()).isEqualTo(408);
  }

  @Test
  void aBodyMayTakeOnlyASixthOfTheHeap() throws IOException {
    Answer answer = connect().head("POST /timers", (8 << 20) + 1).read();

    assertThat(answer.status()).isEqualTo(413);
    assertThat(answer.message()).contains("8388608 bytes", "heap");
  }

  @Test
  void aLineOfAnImportIsMeasuredBeforeItIsParsed() {
    String line = "{\"callback\":{\"headers\":{" + "\"a\":\"\",".repeat(300_000);

    assertThat(node.call("POST /timers/import", line).body()).contains("413", "limits:timer");
  }

  @Test
  void takesAsManyHeadersAsItStatesAndNoMore() {
    assertThat(node.call("GET /ping", "", headers(254)).status()).isEqualTo(200);
    Answer refusal = node.call("GET /ping", "", headers(255));

    assertThat(refusal.status()).isEqualTo(431);
    assertThat(refusal.message()).contains("at most 256 headers");
  }

  @Test
  void pipelinedRequestsStayInTheSocketUntilTheirTurn() throws IOException {
    node.reply = new CompletableFuture<>();
    RawHttpClient client = connect().write("DELETE /timer/a HTTP/1.1\r\n\r\n");
    client.write("GET /ping HTTP/1.1\r\nhost: a\r\n\r\n".repeat(2_000));
    node.call("GET /ping", "");
    assertThat(budgets.connections().held()).isLessThan(100_000);

    node.reply.complete(new Reply.Cancelled(0));

    assertThat(client.read().status()).isEqualTo(202);
    for (int i = 0; i < 2_000; i++) {
      assertThat(client.read().status()).isEqualTo(200);
    }
  }

  @Test
  void unfinishedHandshakesCountAsConnections(@TempDir Path folder) throws IOException {
    node.close();
    var issued = new CertificateAuthority(folder).issue("node");
    node =
        new ScriptedApi(
            Settings.of(
                Map.of("tls:cert", issued.cert().toString(), "tls:key", issued.key().toString())),
            budgets);
    for (int i = 0; i < 2 * limit; i++) {
      connect().write(new byte[] {22, 3, 3, 16, 0, 1});
    }

    await().until(() -> budgets.clientSockets().shortages() > 0);
    assertThat(budgets.connections().held()).isGreaterThan(limit * 8_192L);
  }

  private RawHttpClient connect() throws IOException {
    RawHttpClient client = new RawHttpClient(node.port());
    clients.add(client);
    return client;
  }

  private static String[] headers(int count) {
    return IntStream.range(0, count).mapToObj(i -> "h" + i + ": v").toArray(String[]::new);
  }
}
