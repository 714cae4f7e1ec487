package dev.belfry.cli.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.http.LiveNode;
import dev.belfry.testing.Receiver;
import java.io.IOException;
import java.net.http.HttpClient;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the commands of docs/on-call.md as they are written there, and answers yes when asked. */
class OnCallGuideTest {
  @AutoClose private final LiveNode node = new LiveNode(Map.of());
  @AutoClose private final Receiver shop = Receiver.start().answer(500);
  @TempDir Path dir;

  private Run belfry(LiveNode target, String line) {
    List<String> words =
        new ArrayList<>(List.of(line.replace("https://shop.example", shop.uri("")).split(" +")));
    words.replaceAll(word -> word.endsWith(".jsonl") ? dir.resolve(word).toString() : word);
    words.add("--url=127.0.0.1:" + target.port());
    Object command =
        switch (words.remove(0)) {
          case "timer" -> new TimerCommand();
          case "destination" -> new DestinationsCommand();
          case "export" -> new ExportCommand();
          case "import" -> new ImportCommand();
          default -> throw new AssertionError(line);
        };
    Run run = Run.typing("y\n", command, words.toArray(String[]::new));
    assertThat(run.status()).as(line + ": " + run.err()).isZero();
    return run;
  }

  /** Runs the commands under a heading, and gives what each printed. */
  private List<String> follow(LiveNode target, String heading) throws IOException {
    return Files.readAllLines(Path.of("docs/on-call.md")).stream()
        .dropWhile(line -> !line.equals("## " + heading))
        .skip(1)
        .takeWhile(line -> !line.startsWith("## "))
        .map(String::strip)
        .filter(line -> line.startsWith("belfry "))
        .map(line -> belfry(target, line.substring("belfry ".length())))
        .map(run -> run.err() + run.out())
        .toList();
  }

  private void create(String options) {
    belfry(node, "timer create https://shop.example/hook " + options);
  }

  @Test
  void theStepsForAFailingReceiverCallItsDeadAndRetryingTimersAgain() throws IOException {
    create("--id dead --in 1ms --attempts 1");
    create("--id next-year --in 8000h");
    String retrying =
        """
        {"id":"retrying","timeout":1,"retry":{"initial":3600000},\
        "callback":{"transport":"http","method":"post","uri":"%s"}}"""
            .formatted(shop.uri("/"));
    new ApiClient(HttpClient.newHttpClient(), "http://127.0.0.1:" + node.port(), "")
        .send("POST", "/timers", retrying.getBytes(UTF_8));
    await()
        .until(
            () ->
                belfry(node, "destination list --json")
                    .out()
                    .contains("\"retrying\":1,\"dead\":1"));
    shop.answer(200);

    List<String> printed = follow(node, "When a receiver fails");

    assertThat(printed.get(0)).contains(shop.uri(""), "500");
    assertThat(printed.get(1)).contains("history:responses");
    assertThat(printed.subList(4, 6)).allMatch(text -> text.contains("Fire 1 timer?"));
    assertThat(printed.get(6)).endsWith("takes calls.\n");
    assertThat(shop.await(4))
        .extracting(Receiver.Call::timerId)
        .containsExactlyInAnyOrder("dead", "dead", "retrying", "retrying");
  }

  @Test
  void aBackupRestoresTheTimersAndThePauseThatHoldsThem() throws IOException {
    belfry(node, "destination pause https://shop.example");
    belfry(node, "destination limit https://shop.example --rate 0.5 --concurrency 4");
    create("--id held --in 1ms");
    follow(node, "Back up");

    try (LiveNode fresh = new LiveNode(Map.of())) {
      List<String> printed = follow(fresh, "Restore");

      assertThat(printed.get(0)).contains("Would be as in the backup", "would have imported 1,");
      assertThat(printed.get(1)).contains("As in the backup", "Imported 1,");
      await()
          .untilAsserted(
              () ->
                  assertThat(belfry(fresh, "destination list --json").out())
                      .contains(
                          "\"overdue\":1,",
                          "\"paused\":true",
                          "\"concurrency\":4",
                          "\"rate\":0.5"));
      assertThat(shop.calls()).isEmpty();

      belfry(fresh, "destination limit https://shop.example --rate 7");
      assertThat(belfry(fresh, "import timers.jsonl").err()).contains("Left as it is", "7 calls");
    }
  }

  @Test
  void aWrongCancelIsUndoneWithoutBringingBackAPauseThatHasEnded() throws IOException {
    create("--id wanted --in 2h --tag shop");
    create("--id unwanted --in 2h --tag other");
    belfry(node, "destination pause https://shop.example");
    follow(node, "Back up");
    belfry(node, "destination resume https://shop.example");
    belfry(node, "timer cancel --destination https://shop.example");

    List<String> printed = follow(node, "Undo a wrong cancel");

    assertThat(printed.subList(0, 2)).allMatch(text -> text.contains("restored 1 from history"));
    assertThat(printed.get(2)).contains("pending, paused");
    assertThat(printed.get(3)).contains("Resume 1 timer?", "Timers resumed: 1");
    assertThat(belfry(node, "timer list").out())
        .contains("wanted")
        .doesNotContain("paused", "unwanted");
    assertThat(belfry(node, "destination list").out()).isEmpty();
  }
}
