package dev.belfry.transport;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.testing.Receiver;
import io.vertx.core.Promise;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A callback's own timeout, on transports whose usual one is short. */
class CallTimeoutTest {
  private static final Duration LONG = Duration.ofMinutes(1);
  private static TransportRig rig;

  @BeforeAll
  static void start(@TempDir Path folder) throws IOException {
    Files.writeString(
        folder.resolve("held.js"),
        """
        const waiting = []
        module.exports = function held(method, uri, data, id, store) {
          if (method !== 'ping') waiting.push(() => store.success(id))
          if (method === 'release') waiting.splice(0).forEach((answer) => answer())
          if (method === 'ping') store.success(id)
        }
        """);
    rig =
        new TransportRig(
            Map.of(
                "transports:timeout",
                2_000,
                "transports:http:timeout",
                300,
                "transports:dir",
                folder.toString()));
  }

  @AfterAll
  static void stop() {
    rig.close();
  }

  @Test
  void anHttpCallOutlastsOneThatBeganLaterWithTheUsualTimeout() {
    try (Receiver receiver = Receiver.start()) {
      Map<String, Runnable> answers = new ConcurrentHashMap<>();
      receiver.answer((call, response) -> answers.put(call.timerId(), response::end));
      Callback callback = Callback.of("http", "post", receiver.uri("/"));
      var patient = start("patient", callback.withTimeout(LONG));
      TransportRig.eventually().until(() -> answers.containsKey("patient"));

      assertThat(start("usual", callback).outcome().reason()).contains("300 ms");
      assertThat(start("own", callback.withTimeout(Duration.ofMillis(700))).outcome().reason())
          .contains("700 ms");
      answers.get("patient").run();
      assertThat(patient.outcome().kind()).isEqualTo(Outcome.Kind.DELIVERED);
    }
  }

  @Test
  void aPlugInThatNeverAnswersIsGivenUpOnAtTheCallbacksTimeout() {
    rig.register("silent", delivery -> Promise.<Outcome>promise().future());
    var call = start("a", Callback.of("silent", "send", "x").withTimeout(Duration.ofMillis(20)));

    assertThat(call.outcome().reason()).contains("within 20 ms");
    assertThat(call.endings()).hasValue(1);
  }

  @Test
  void aChildProcessIsAllowedTheLongerTimeAndIsNotEndedForMissingAShorterOne() {
    Callback hold = Callback.of("held", "hold", "x");
    var patient = start("patient", hold.withTimeout(LONG));
    var hasty = start("hasty", hold.withTimeout(Duration.ofMillis(1)));
    var longer = start("longer", hold.withTimeout(Duration.ofMillis(2_500)));

    assertThat(hasty.outcome().reason()).contains("within 1 ms");
    start("ping", Callback.of("held", "ping", "x").withTimeout(LONG)).outcome();
    assertThat(longer.outcome().reason()).contains("within 2500 ms");
    start("last", Callback.of("held", "release", "x").withTimeout(LONG));
    assertThat(patient.outcome().kind()).isEqualTo(Outcome.Kind.DELIVERED);
  }

  private static TransportRig.Call start(String timerId, Callback callback) {
    return rig.start(TransportRig.call(timerId, callback, Payload.none()));
  }
}
