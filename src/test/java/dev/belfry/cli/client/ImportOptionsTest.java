package dev.belfry.cli.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.ObjectArrays;
import dev.belfry.http.LiveNode;
import dev.belfry.testing.Receiver;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.net.http.HttpClient;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ImportOptionsTest {
  @AutoClose private final LiveNode node = new LiveNode(Map.of());
  @AutoClose private final Receiver receiver = Receiver.start();
  @TempDir Path dir;

  private Run run(Object command, String... arguments) {
    return Run.of(command, ObjectArrays.concat(arguments, "--url=127.0.0.1:" + node.port()));
  }

  private void create(String id, String uri, String tag) {
    run(new CreateCommand(), uri, "--id=" + id, "--in=2h", "--tag=" + tag);
  }

  private JsonObject timer(String id) {
    return new JsonObject(run(new GetCommand(), id, "--json").out());
  }

  private String export() {
    String file = dir.resolve("backup.jsonl").toString();
    assertThat(run(new ExportCommand(), file).status()).isZero();
    return file;
  }

  @Test
  void takesBackCancelledTimersAndLeavesTheDeliveredAndTheLiveAlone() {
    List.of("cancelled", "delivered", "live").forEach(id -> create(id, receiver.uri("/"), "t"));
    JsonObject before = timer("cancelled");
    String file = export();
    run(new CancelCommand(), "cancelled");
    run(new FireCommand(), "delivered");
    await().until(() -> timer("delivered").getString("state").equals("delivered"));

    assertThat(run(new ImportCommand(), file).out()).contains("Imported 0, skipped 3");
    assertThat(run(new ImportCommand(), file, "--restore=cancelled", "--dry-run").out())
        .contains("Dry run", "restored 1 from history, skipped 2");
    assertThat(timer("cancelled").getString("state")).isEqualTo("cancelled");

    assertThat(run(new ImportCommand(), file, "--restore=cancelled").out())
        .contains("Imported 0, restored 1 from history, skipped 2");
    assertThat(timer("cancelled")).isEqualTo(before);
    assertThat(timer("delivered").getString("state")).isEqualTo("delivered");
    assertThat(run(new ImportCommand(), file, "--restore=cancelled").out()).contains("restored 0");
  }

  @Test
  void aCancelStillCountsTheAttemptsMadeSinceTheBackup() {
    create("a", receiver.uri("/"), "t");
    String file = export();
    run(new FireCommand(), "a");
    await().until(() -> timer("a").getString("state").equals("delivered"));

    run(new ImportCommand(), file, "--restore=cancelled,delivered");

    assertThat(run(new CancelCommand(), "a").out()).contains("had started: 1");
  }

  @Test
  void filtersByTagDestinationAndStateAndBringsTimersInPaused() throws IOException {
    String line =
        """
        {"version":1,"id":"%s","state":"%s","due":"2020-01-01T00:00:00Z","timeout":5,\
        "finished":"2090-01-01T00:00:00Z","tags":["%s"],\
        "callback":{"transport":"http","method":"post","uri":"%s"}}
        """;
    String file =
        Files.writeString(
                dir.resolve("in.jsonl"),
                line.formatted("wanted", "pending", "shop", "http://localhost/a")
                    + line.formatted("other-tag", "pending", "mail", "http://localhost/a")
                    + line.formatted("other-port", "pending", "shop", "http://localhost:81/a")
                    + line.formatted("other-state", "dead", "shop", "http://localhost/a"))
            .toString();
    String[] filter = {
      file,
      "--json",
      "--tag=shop",
      "--destination=HTTP://localhost:80",
      "--state=pending",
      "--paused"
    };

    assertThat(run(new ImportCommand(), ObjectArrays.concat(filter, "--dry-run")).out())
        .contains("\"dryRun\":true,\"imported\":1,", "\"leftOut\":3,");
    assertThat(run(new ListCommand()).err()).contains("No timers");

    assertThat(run(new ImportCommand(), filter).out())
        .contains("\"imported\":1,", "\"leftOut\":3,");
    assertThat(run(new ListCommand()).out())
        .contains("wanted", "pending, paused")
        .doesNotContain("other");
  }

  @Test
  void refusesAnOptionThatItCannotFollow() {
    String file = export();

    assertThat(run(new ImportCommand(), file, "--restore=dead").err())
        .contains("only cancelled and delivered");
    assertThat(run(new ImportCommand(), file, "--tag=").err()).contains("tag is empty");
    assertThat(run(new ImportCommand(), file, "--destination=shop").err())
        .contains("destination must be like");
    ApiClient api =
        new ApiClient(HttpClient.newHttpClient(), "http://127.0.0.1:" + node.port(), "");
    byte[] body = "{}".getBytes(UTF_8);
    assertThat(api.send("POST", "/timers/import?dry_run=true", body).statusCode()).isEqualTo(400);
    assertThat(api.send("POST", "/timers/import?dryRun=yes", body).statusCode()).isEqualTo(400);
    assertThat(api.send("POST", "/timers/import?ignored=before", body).statusCode()).isEqualTo(200);
  }

  @Test
  void sendsNoTimerToAReleaseThatWouldIgnoreTheDryRun() {
    create("a", receiver.uri("/"), "t");
    receiver.answer((call, response) -> response.end("{\"results\":[{\"status\":400}]}"));

    Run run = Run.of(new ImportCommand(), export(), "--dry-run", "--url=" + receiver.uri(""));

    assertThat(run.err()).contains("upgrade it first");
    assertThat(receiver.calls()).extracting(Receiver.Call::body).containsExactly("{}");
  }
}
