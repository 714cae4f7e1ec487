package dev.belfry.transport;

import static dev.belfry.spi.Outcome.Kind.DELIVERED;
import static dev.belfry.spi.Outcome.Kind.GIVE_UP;
import static dev.belfry.spi.Outcome.Kind.RETRY;
import static dev.belfry.transport.TransportRig.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.config.StartException;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.testing.Tools;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("slow")
class ChildTransportTest {
  /** Does what the method says. */
  private static final String PUPPET =
      """
      import json, os, subprocess, sys, time
      def say(**answer): print(json.dumps(answer), flush=True)
      start = json.loads(input())
      say(protocol=1, check=True, unknown="is ignored")
      held = []
      for line in sys.stdin:
          call = json.loads(line)
          seq, method = call["seq"], call["method"]
          if call["type"] == "check":
              say(seq=seq, outcome="refuse" if method == "bad" else "accept", reason="callback.method is bad")
          elif method == "ok": say(seq=seq, outcome="delivered")
          elif method == "pid": say(seq=seq, outcome="giveUp", reason=str(os.getpid()))
          elif method == "later": say(seq=seq, outcome="retry", reason="busy", delay=1500.5, status=429)
          elif method == "record":
              open(start["settings"]["file"], "w", encoding="utf-8").write(line)
              say(seq=seq, outcome="delivered")
          elif method == "hold": held.append(seq)
          elif method == "release":
              for each in [seq] + held: say(seq=each, outcome="giveUp", reason=str(each))
          elif method == "spawn":
              say(seq=seq, outcome="giveUp", reason=str(subprocess.Popen(["sleep", "600"]).pid))
          elif method == "crash": os._exit(3)
          elif method == "hang": time.sleep(600)
          elif method == "garbage": print("hunter2", flush=True)
          elif method == "stranger": say(seq=seq + 99, outcome="delivered")
          while method == "endless": sys.stdout.write("x" * 4096)
          while method == "repeat": say(seq=1, outcome="delivered")
          while method == "shout": sys.stderr.write("x" * 4000 + "\\n")
      """;

  @TempDir private Path folder;

  @BeforeEach
  void needsPython() {
    Tools.require("python3");
  }

  private TransportRig rig(String script, int timeoutMillis) throws IOException {
    return new TransportRig(
        Map.of(
            "transport", Files.writeString(folder.resolve("Puppet.py"), script).toString(),
            "transports:puppet:file", folder.resolve("line").toString(),
            "transports:timeout", timeoutMillis));
  }

  private static long pid(TransportRig rig, String method) {
    eventually().until(() -> rig.transports.has("puppet"));
    return Long.parseLong(rig.deliver("puppet", method, "").reason());
  }

  @Test
  void aChildGetsTheWholeDeliveryOnOneLineAndCanGiveEveryAnswer() throws IOException {
    try (TransportRig rig = rig(PUPPET.replace("\n", "\r\n"), 60_000)) {
      String uri = "$(touch pwned) `id` \"; \u2028";
      Callback callback = Callback.of("puppet", "record", uri).withHeaders(Map.of("a", "b"));
      Payload data = Payload.json("{\"n\": 9007199254740993,\r\n\"é\": \"🔔\"}");
      TransportRig.Call call = rig.start(TransportRig.call("t 1", callback, data));
      assertThat(call.outcome().kind()).isEqualTo(DELIVERED);

      String line = Files.readString(folder.resolve("line"));
      assertThat(line).endsWith("\"data\":{\"n\": 9007199254740993,  \"é\": \"🔔\"}}\n");
      assertThat(new JsonObject(line).getMap())
          .containsEntry("id", call.id())
          .containsEntry("timerId", "t 1")
          .containsEntry("attempt", 2)
          .containsEntry("due", TransportRig.DUE.toEpochMilli())
          .containsEntry("traceparent", TransportRig.TRACEPARENT)
          .containsEntry("uri", uri)
          .containsEntry("headers", Map.of("a", "b"));

      Outcome later = rig.deliver("puppet", "later", "");
      assertThat(later.delay()).contains(Duration.ofMillis(1500));
      assertThat(later.status()).isEqualTo(429);
      assertThat(rig.deliver("puppet", "pid", "").kind()).isEqualTo(GIVE_UP);
      assertThat(rig.refusal("puppet", "bad", "")).isEqualTo("callback.method is bad");
      assertThat(rig.refusal("puppet", "ok", "")).isEmpty();
    }
  }

  @Test
  void answersMayComeInAnyOrder() throws IOException {
    try (TransportRig rig = rig(PUPPET, 60_000)) {
      TransportRig.Call first = rig.start("puppet", "hold", "");
      assertThat(rig.deliver("puppet", "release", "").reason()).isEqualTo("2");
      assertThat(first.outcome().reason()).isEqualTo("1");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "crash, exited with status 3, 60000",
    "hang, no answer within 1500 ms, 1500",
    "garbage, not a JSON answer, 60000",
    "endless, not a JSON answer, 60000",
    "stranger, seq of a request, 60000",
    "repeat, more answers than it had requests, 60000",
    "shout, flooded its stderr, 60000"
  })
  void aChildThatMisbehavesIsReplacedAndItsCallRetried(String sin, String reason, int timeout)
      throws IOException {
    try (TransportRig rig = rig(PUPPET, timeout)) {
      long before = pid(rig, "pid");
      Outcome outcome = rig.deliver("puppet", sin, "");
      assertThat(outcome.kind()).isEqualTo(RETRY);
      assertThat(outcome.reason()).contains(reason).doesNotContain("hunter2");
      assertThat(pid(rig, "pid")).isNotEqualTo(before);
      assertThat(TransportRig.isRunning(before)).isFalse();
    }
  }

  @Test
  void oneForgottenCallDoesNotRestartAChildThatAnswersOthers() throws IOException {
    try (TransportRig rig = rig(PUPPET, 1500)) {
      TransportRig.Call forgotten = rig.start("puppet", "hold", "");
      long before = pid(rig, "pid");
      assertThat(forgotten.outcome().kind()).isEqualTo(RETRY);
      assertThat(pid(rig, "pid")).isEqualTo(before);
    }
  }

  @Test
  void whileAChildCannotRestartItsTimersWaitAndTheListSaysWhy() throws IOException {
    Path poison = folder.resolve("poison");
    String guard =
        "import os, sys\nif os.path.exists('%s'): sys.exit('no broker')\n".formatted(poison);
    try (TransportRig rig = rig(guard + PUPPET, 60_000)) {
      Files.createFile(poison);
      rig.deliver("puppet", "crash", "");
      eventually().until(() -> rig.status("puppet").getString("error", "").contains("no broker"));
      assertThat(rig.status("puppet").getString("state")).isEqualTo("unavailable");
      assertThat(rig.transports.has("puppet")).isFalse();
      Files.delete(poison);
      eventually().until(() -> rig.transports.has("puppet"));
    }
  }

  @Test
  void closingDoesNotLeaveAChildThatIsStillRestarting() throws IOException {
    Path mark = Files.createFile(folder.resolve("pids"));
    String slowSecondStart =
        "import os, time\nprint(os.getpid(), file=open('%1$s', 'a'), flush=True)\nif len(open('%1$s').readlines()) > 1: time.sleep(600)\n";
    try (TransportRig rig = rig(slowSecondStart.formatted(mark) + PUPPET, 60_000)) {
      rig.deliver("puppet", "crash", "");
      eventually().until(() -> Files.readAllLines(mark).size() == 2);
    }
    assertThat(TransportRig.isRunning(Long.parseLong(Files.readAllLines(mark).get(1)))).isFalse();
  }

  @Test
  void closingLeavesNoProcessOrThreadEvenIfTheChildIgnoresIt() throws IOException {
    long child;
    long grandchild;
    try (TransportRig rig = rig(PUPPET + "time.sleep(600)\n", 60_000)) {
      child = pid(rig, "pid");
      grandchild = pid(rig, "spawn");
    }
    assertThat(TransportRig.isRunning(child)).isFalse();
    eventually().until(() -> !TransportRig.isRunning(grandchild));
    eventually()
        .until(
            () ->
                Thread.getAllStackTraces().keySet().stream()
                    .noneMatch(thread -> thread.getName().startsWith("belfry-transport-puppet")));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {"print('{\"protocol\": 2}')|not protocol 2", "def broken(|SyntaxError"})
  void aNamedTransportThatCannotStartStopsTheNode(String script, String reason) {
    assertThatThrownBy(() -> rig(script, 60_000))
        .isInstanceOf(StartException.class)
        .hasMessageContainingAll("Puppet.py", reason);
  }
}
