package dev.belfry.cli.client;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.ObjectArrays;
import dev.belfry.codec.Feature;
import dev.belfry.config.Version;
import dev.belfry.http.LiveNode;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Receiver;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class TimerCommandTest {
  @AutoClose private static final LiveNode NODE = new LiveNode(Map.of());
  @AutoClose private static final Receiver RECEIVER = Receiver.start();
  private static final String URL = "--url=127.0.0.1:" + NODE.port();
  private static final String URI = RECEIVER.uri("/");

  private static Run timer(String... arguments) {
    return Run.of(new TimerCommand(), ObjectArrays.concat(arguments, URL));
  }

  @Test
  void createsShowsAndFiresATimer() {
    String data = "{\"n\": 1.10,\n \"é\": 9007199254740993}";
    String id = timer("create", URI, "--in=2h", "--data", data, "--header=X-Key: k").out().strip();

    assertThat(timer("get", id).out()).containsPattern("state +pending").contains("7200000");
    assertThat(timer("get", id, "--json").out()).contains("1.10", "9007199254740993");
    assertThat(timer("fire", id).status()).isZero();
    assertThat(RECEIVER.await(id).body()).isEqualTo(data);
    assertThat(RECEIVER.await(id).header("x-key")).isEqualTo("k");
  }

  @Test
  void aCreateWithALongDelayCanBeRepeated() {
    assertThat(timer("create", URI, "--in=30d", "--id=month").status()).isZero();
    assertThat(timer("create", URI, "--in=30d", "--id=month").status()).isZero();
    assertThat(timer("get", "month", "--json").out()).contains("\"timeout\":\"30d\"");
  }

  @Test
  void aNodeOfTheFirstReleaseIsGivenThatDelayAsATime() {
    try (Receiver old = Receiver.start()) {
      old.answer((call, response) -> response.end("{\"results\": [{\"id\": \"a\"}]}"));

      Run.of(new CreateCommand(), URI, "--in=30d", "--url=" + old.uri(""));

      assertThat(old.calls().get(1).body()).contains("\"at\":").doesNotContain("timeout");
    }
  }

  @Test
  void aWarningFailsACreateOnlyIfAnOptionWouldBeLeftOut() {
    Run warned = timer("create", URI, "--cron=0 0 9 ? * 2-6", "--count=3");

    assertThat(warned.status()).isZero();
    assertThat(warned.err()).contains("Quartz");
    assertThat(timer("create", URI, "--cron=@daily", "--until=soon").status()).isOne();
  }

  @Test
  void declaresPatchesPausesAndResumesASeries() {
    String[] create = {
      "create",
      URI,
      "--id=series",
      "--upsert",
      "--every=90m",
      "--start=2090-01-02T09:00Z",
      "--count=10",
      "--expires=1h",
      "--call-timeout=5m",
      "--on-failure=" + URI,
      "--tag=held",
      "--header=x-key: k"
    };
    assertThat(timer(create).status()).isZero();
    assertThat(timer(create).out()).contains("series");
    assertThat(
            timer(
                    "patch",
                    "series",
                    "--data=new",
                    "--remove=expires",
                    "--remove=callback.headers.x-key")
                .out())
        .contains("2090-01-02T09:00:00Z");
    assertThat(timer("pause", "series").status()).isZero();
    assertThat(timer("list", "--tag=held").out()).contains("pending, paused");
    assertThat(timer("fire", "series").err()).contains("resume it first");
    assertThat(timer("resume", "series").status()).isZero();

    JsonObject shown = new JsonObject(timer("get", "series", "--json").out());
    assertThat(shown.getMap())
        .containsEntry("every", 5_400_000)
        .containsEntry("count", 10)
        .containsEntry("data", "new")
        .containsEntry("tags", List.of("held"))
        .containsKey("onFailure")
        .doesNotContainKeys("expires", "paused");
    assertThat(shown.getJsonObject("callback").getInteger("timeout")).isEqualTo(300_000);
    assertThat(shown.getJsonObject("callback").containsKey("headers")).isFalse();
  }

  @Test
  void anOptionThatDoesNotApplyFailsTheCommand() {
    Run run = timer("create", URI, "--id=refused", "--in=1h", "--count=3");

    assertThat(run.err()).contains("count applies only to cron and every");
    assertThat(timer("get", "refused").status()).isNotZero();
  }

  @Test
  void reachesBeyondTheLongestTimeout() {
    Instant earliest = Instant.now().plus(Duration.ofDays(40)).minusMillis(1);
    timer("create", URI, "--in=40d", "--id=far/é");

    assertThat(new JsonObject(timer("get", "far/é", "--json").out()).getInstant("due"))
        .isBetween(earliest, earliest.plusSeconds(600));
  }

  @Test
  void listsAndCancelsByIdAndByTag() {
    for (int hours = 1; hours <= 3; hours++) {
      timer("create", URI, "--in=" + hours + "h", "--id=t" + hours, "--tag=a&b");
    }

    Run page = timer("list", "--tag=a&b", "--limit=2");
    assertThat(page.out().lines().map(line -> line.substring(0, 2)))
        .containsExactly("ID", "t1", "t2");
    assertThat(page.err()).contains("--cursor");
    assertThat(timer("cancel", "t1", "--json").out()).contains("\"attempts\":0");
    assertThat(timer("cancel", "--tag=a&b").out()).contains("2");
    assertThat(timer("list", "--tag=a&b", "--json").out().strip()).isEqualTo("{\"timers\":[]}");
  }

  @Test
  void showsTheCluster() {
    assertThat(Run.of(new ClusterCommand(), URL).out())
        .contains("alive", Version.CURRENT, "OWNER")
        .endsWith("Format " + Feature.NEWEST_FORMAT + ".\n")
        .hasLineCount(22);
    assertThat(Run.of(new ClusterCommand(), URL, "upgrade").status()).isZero();
    assertThat(Run.of(new ClusterCommand(), URL, "rebalance").status()).isZero();
  }

  @Test
  void showsWhoHoldsBackTheFormat() {
    try (LiveNode held = new LiveNode(Map.of("identity", "north", "cluster:format", 1))) {
      assertThat(Run.of(new ClusterCommand(), "--url=127.0.0.1:" + held.port()).out())
          .contains("Format 1. These members hold back the step to format " + Feature.NEWEST_FORMAT)
          .containsPattern("north .*cluster:format");
    }
  }

  @Test
  void keepsATimersTextFromSteeringTheTerminal() {
    String id = timer("create", URI, "--in=1h", "--data=\u001b[2J").out().strip();

    assertThat(timer("get", id).out()).contains("[2J").doesNotContain("\u001b");
  }

  @Test
  void explainsEachFailureInOneLine() {
    Map.of(
            "no pending, firing or dead timer", timer("cancel", "nobody"),
            "either an id or a filter", timer("cancel"),
            "one of --in", timer("create", URI),
            "minute", timer("create", URI, "--cron=61 * * * *"),
            "--data", timer("create", URI, "--in=1s", "--data={},\"timeout\":1"),
            "no such file", timer("create", URI, "--in=1s", "--data-file=missing.json"),
            "state", timer("list", "--state=late"),
            "cannot connect", Run.of(new ClusterCommand(), "--url=127.0.0.1:" + Ports.free()))
        .forEach(
            (cause, run) -> {
              assertThat(run.err()).contains(cause).hasLineCount(1);
              assertThat(run.status()).isOne();
            });
  }
}
