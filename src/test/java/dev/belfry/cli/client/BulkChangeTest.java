package dev.belfry.cli.client;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.ObjectArrays;
import dev.belfry.http.LiveNode;
import dev.belfry.testing.Receiver;
import io.vertx.core.http.HttpServerResponse;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class BulkChangeTest {
  @AutoClose private final Receiver server = Receiver.start();

  private static Run cancel(int port, String input, String... arguments) {
    return Run.typing(
        input, new CancelCommand(), ObjectArrays.concat(arguments, "--url=127.0.0.1:" + port));
  }

  @Test
  void changesNothingWithoutAYes() {
    try (LiveNode node = new LiveNode(Map.of())) {
      String filter = "--destination=" + server.uri("");
      Run.of(new CreateCommand(), server.uri("/"), "--in=2h", "--url=127.0.0.1:" + node.port());

      for (String input : List.of("", "\n", "no\n")) {
        Run run = cancel(node.port(), input, filter);
        assertThat(run.err()).contains("Cancel 1 timer? [y/N]", "nothing was changed");
        assertThat(run.status()).isOne();
      }
      assertThat(cancel(node.port(), "", filter, "--dry-run", "--yes", "--json").out())
          .isEqualTo("{\"cancelled\":1,\"dryRun\":true}\n");
      assertThat(cancel(node.port(), "", "--destination=", "--yes").status()).isOne();
      assertThat(cancel(node.port(), "", filter, "--to=1h", "--yes").out())
          .contains("cancelled: 0");
      assertThat(cancel(node.port(), "YES\n", filter).out()).contains("cancelled: 1");
    }
  }

  @Test
  void aTimerThatDiesAfterTheCountIsNotRemoved() {
    List<String> requests = new CopyOnWriteArrayList<>();
    server.answer(
        (call, response) -> {
          requests.add(call.uri());
          response.end("{\"cancelled\":1}");
        });

    cancel(server.port(), "y\n", "--tag=shop", "--state=dead");

    assertThat(requests).hasSize(2);
    assertThat(requests.get(1)).contains("&to=");
    assertThat(requests.get(0)).isEqualTo(requests.get(1) + "&dryRun=true");
  }

  @Test
  void aPauseOfADestinationThatNoTimerCallsIsWarnedOf() {
    try (LiveNode node = new LiveNode(Map.of())) {
      String url = "--url=127.0.0.1:" + node.port();
      String mistyped = server.uri("").replace("http:", "https:");
      Run.of(new CreateCommand(), server.uri("/"), "--in=2h", url);

      assertThat(Run.of(new DestinationChangeCommand.Pause(), mistyped, url).err())
          .contains("check its scheme");
      assertThat(Run.of(new DestinationChangeCommand.Pause(), server.uri(""), url).err()).isEmpty();
    }
  }

  @Test
  void reportsProgressOnLongWorkAndSaysThatItMayBeRepeated() {
    CompletableFuture<HttpServerResponse> change = new CompletableFuture<>();
    server.answer(
        (call, response) -> {
          if (call.uri().contains("dryRun=true")) {
            response.end("{\"cancelled\":70000}");
            change.thenAccept(held -> held.setStatusCode(503).end());
          } else {
            change.complete(response);
          }
        });

    Run run = cancel(server.port(), "", "--tag=shop");

    assertThat(run.err()).contains("still match: 70000", "Running it again is safe", "503");
    assertThat(run.status()).isOne();
  }
}
