package dev.belfry.cli.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.ObjectArrays;
import dev.belfry.http.LiveNode;
import dev.belfry.http.ScriptedApi;
import dev.belfry.testing.Receiver;
import dev.belfry.timer.command.Reply;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BackupTest {
  @AutoClose private static final LiveNode NODE = new LiveNode(Map.of("limits:bulk", 100_000));

  @TempDir Path dir;

  private static Run run(int port, Object command, String... arguments) {
    return Run.of(command, ObjectArrays.concat(arguments, "--url=127.0.0.1:" + port));
  }

  private static String line(String id) {
    return """
        {"version":1,"id":"%s","state":"pending","due":"2090-01-01T00:00:00Z","timeout":5,\
        "callback":{"transport":"http","method":"post","uri":"http://localhost/"}}"""
        .formatted(id);
  }

  private Run importing(int port, String text, Charset charset) throws IOException {
    Path file = Files.writeString(dir.resolve("in.jsonl"), text, charset);
    return run(port, new ImportCommand(), file.toString());
  }

  @Test
  void exportsMorePausesThanOnePageHolds() throws IOException {
    Path file = dir.resolve("pauses.jsonl");
    try (LiveNode node = new LiveNode(Map.of("cluster:partitions", 1))) {
      String pause = "{\"version\":2,\"destination\":\"http://localhost:%d\",\"paused\":true}";
      List<String> pauses = IntStream.range(1_000, 1_150).mapToObj(pause::formatted).toList();
      importing(node.port(), String.join("\n", pauses), UTF_8);

      run(node.port(), new ExportCommand(), file.toString());

      assertThat(Files.readAllLines(file)).containsExactlyInAnyOrderElementsOf(pauses);
    }
  }

  @Test
  void movesPendingAndDeadTimersUnchangedAndOnlyOnce() throws IOException {
    Path first = dir.resolve("first.jsonl");
    Path second = dir.resolve("second.jsonl");
    String data = "{\"é\":\r\n 1.10}";
    try (LiveNode from = new LiveNode(Map.of());
        LiveNode to = new LiveNode(Map.of("retry:attempts", 2));
        Receiver receiver = Receiver.start().answer(500)) {
      String uri = receiver.uri("/");
      int port = from.port();
      run(port, new CreateCommand(), uri, "--id=dead", "--in=1ms", "--attempts=1");
      run(port, new CreateCommand(), uri, "--id=cron", "--cron=@yearly", "--header=k: secret");
      run(port, new CreateCommand(), uri, "--id=later", "--in=2h", "--tag=t", "--data", data);
      await().until(() -> run(port, new ListCommand(), "--state=dead").out().contains("500"));

      assertThat(run(port, new ExportCommand(), first.toString()).err()).contains("Exported 3");
      assertThat(run(to.port(), new ImportCommand(), first.toString()).out())
          .contains("Imported 3");
      assertThat(run(to.port(), new ImportCommand(), first.toString()).out())
          .contains("Imported 0, skipped 3");
      run(to.port(), new ExportCommand(), second.toString());

      assertThat(second).hasSameBinaryContentAs(first);
      assertThat(first).content(ISO_8859_1).contains("secret");
      assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(first)))
          .isEqualTo("rw-------");
      run(to.port(), new FireCommand(), "later");
      assertThat(receiver.await("later").body()).isEqualTo(data);
    }
  }

  @Test
  void movesMoreTimersThanFitOneRequest() throws IOException {
    String lines =
        IntStream.range(0, 2100).mapToObj(n -> line("many" + n)).collect(Collectors.joining("\n"));
    Path out = dir.resolve("out.jsonl");

    assertThat(importing(NODE.port(), lines, ISO_8859_1).out()).contains("Imported 2100,");
    run(NODE.port(), new ExportCommand(), out.toString());
    assertThat(Files.readAllLines(out).stream().filter(line -> line.contains("\"many")))
        .hasSize(2100)
        .doesNotHaveDuplicates();
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void importsAFileAsWindowsSavesIt(Charset charset) throws IOException {
    String id = "é😀" + charset;
    String text = "\ufeff" + line(id) + "\r\n\r\n \r\n" + line(id + 2) + "\r\n";

    assertThat(importing(NODE.port(), text, charset).out()).contains("Imported 2,", "failed 0");
    assertThat(run(NODE.port(), new GetCommand(), id).out()).contains("2090-01-01T00:00:00Z");
  }

  @Test
  void reportsBadLinesByNumberAndStoresTheOthers() throws IOException {
    String text =
        String.join(
            "\n",
            "[1]",
            line("good1"),
            "",
            line("newer").replace("\"version\":1", "\"version\":3"),
            line("café"),
            line("cut").substring(0, 50),
            line("undated").replace("due", "other"),
            line("good2"));

    Run run = importing(NODE.port(), text, ISO_8859_1);

    assertThat(run.err())
        .contains(
            "line 1: each line",
            "line 4: version 3",
            "line 5: the JSON is not valid UTF-8",
            "line 6: invalid JSON",
            "line 7: due is required");
    assertThat(run.out()).contains("Imported 2,", "failed 5");
    assertThat(run.status()).isOne();
  }

  @Test
  void waitsOutAFailover() throws Exception {
    try (ScriptedApi node = new ScriptedApi(Map.of())) {
      node.reply = CompletableFuture.completedFuture(new Reply.Unavailable("no owner"));
      String file = Files.writeString(dir.resolve("in.jsonl"), line("a")).toString();
      CompletableFuture<Run> run =
          CompletableFuture.supplyAsync(() -> run(node.api.port(), new ImportCommand(), file));
      await().until(() -> !node.offered.isEmpty());
      node.reply = CompletableFuture.completedFuture(new Reply.Done());

      assertThat(run.get().out()).contains("Imported 1,");
    }
  }

  @Test
  void aFailedExportLeavesTheLastOneInPlace() throws IOException {
    Path file = Files.writeString(dir.resolve("backup.jsonl"), "yesterday");
    try (LiveNode node = new LiveNode(Map.of("auth:tokens", "w", "auth:readTokens", "r"))) {
      Run run = run(node.port(), new ExportCommand(), file.toString(), "--token=r");

      assertThat(run.err()).contains("may only read");
      assertThat(file).hasContent("yesterday");
      assertThat(dir.toFile().list()).containsExactly("backup.jsonl");
    }
  }
}
