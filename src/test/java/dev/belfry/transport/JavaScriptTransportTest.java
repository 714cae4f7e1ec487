package dev.belfry.transport;

import static dev.belfry.spi.Outcome.Kind.DELIVERED;
import static dev.belfry.spi.Outcome.Kind.RETRY;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.config.StartException;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.testing.Tools;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JavaScriptTransportTest {
  private static final String CLASS =
      """
      const fs = require('fs')
      const {Transport} = require('skyring')
      console.log('loading')
      module.exports = class FizzBuzz extends Transport {
        constructor(options) { super(options); this.options = options; this.held = [] }
        exec(method, uri, payload, id, store) { return this[method](uri, payload, id, store) }
        ok(uri, payload, id, store) { setImmediate(() => store.success(id)) }
        noisy(uri, payload, id, store) {
          console.log('{"seq": 1}'); process.stdout.write('x'); fs.writeSync(1, 'y\\n')
          this.log.child({}).error(new Error('e'), 'timer %s', id); this.log.trace({a: 1})
          store.success(id); store.failure(id, new Error('twice'))
        }
        echo(uri, payload, id, store) {
          store.failure(id, new Error(JSON.stringify({uri, payload, colour: this.options.colour, stored: store.get(id)})))
        }
        throws() { throw new Error('thrown') }
        async rejects() { throw new Error('rejected') }
        hold(uri, payload, id, store) { this.held.push([id, store]) }
        batch(uri, payload, id, store) { store.success(this.held.pop()[0]); store.success(id) }
        supersede(uri, payload, id, store) {
          this.held.pop()[1].failure(id, new Error('old')); store.success(id)
        }
        shutdown(done) { setTimeout(() => { fs.writeFileSync(this.options.farewell, ''); done() }, 10) }
      }
      """;

  @TempDir private static Path folder;
  private static TransportRig rig;

  @BeforeAll
  static void start() throws IOException {
    Tools.require("node");
    Path dir = Files.createDirectory(folder.resolve("dir"));
    write(dir.resolve("anything.js"), "\uFEFF" + CLASS.replace("\n", "\r\n"));
    write(dir.resolve("node_modules/@acme/pager/index.js"), bare("Pager"));
    write(dir.resolve("folder/index.js"), bare("packaged"));
    write(folder.resolve("old.transport"), bare("oldest"));
    write(dir.resolve("add-on.js"), bare("TCP"));
    write(
        dir.resolve("cased.js"),
        """
        module.exports = class Cased {
          static acceptsArrays = true
          exec(method, uri, data, id, store) { store.failure(id, method + ' ' + data.length) }
        }
        """);
    write(folder.resolve("short.js"), bare("extensionless"));
    rig =
        new TransportRig(
            Map.of(
                "transports:dir",
                dir.toString(),
                "transport",
                List.of("@acme/pager", folder + "/old.transport", folder + "/short"),
                "transports:fizzbuzz:colour",
                "red",
                "transports:cased:keepMethodCase",
                true,
                "transports:fizzbuzz:farewell",
                folder.resolve("farewell").toString()));
  }

  @AfterAll
  static void shutdownRunsAtStop() {
    if (rig != null) {
      rig.close();
      assertThat(folder.resolve("farewell")).exists();
    }
  }

  private static String bare(String name) {
    return "module.exports = function %s(method, uri, data, id, store) { store.remove(id) }"
        .formatted(name);
  }

  private static Path write(Path file, String text) throws IOException {
    Files.createDirectories(file.getParent());
    return Files.writeString(file, text);
  }

  private static TransportRig.Call start(String timerId, String method) {
    return rig.start(
        TransportRig.call(timerId, Callback.of("fizzbuzz", method, ""), Payload.none()));
  }

  @ParameterizedTest
  @CsvSource({"pager", "packaged", "oldest", "extensionless"})
  void aBareFunctionIsFoundByModuleNameFolderOrPath(String name) {
    assertThat(rig.deliver(name, "post", "").kind()).isEqualTo(DELIVERED);
  }

  @Test
  void theStoreHasTheCallbackAsItWasSent() {
    Callback callback =
        Callback.of("fizzbuzz", "Echo", "u")
            .withExtras(Map.of("method", "\"Echo\"", "to", "[1, 2]"));

    JsonObject seen = new JsonObject(rig.deliver(callback, Payload.none()).reason());

    assertThat(
            seen.getJsonObject("stored")
                .getJsonObject("payload")
                .getJsonObject("callback")
                .encode())
        .isEqualTo("{\"transport\":\"fizzbuzz\",\"method\":\"Echo\",\"uri\":\"u\",\"to\":[1,2]}");
  }

  @Test
  void aModuleMayAskForArraysAndASettingKeepsTheMethodsCase() {
    Callback callback =
        Callback.of("cased", "sendSMS", "").withExtras(Map.of("method", "\"sendSMS\""));

    assertThat(rig.deliver(callback, Payload.json("[1,2]")).reason()).isEqualTo("sendSMS 2");
    assertThat(rig.transports.acceptsArrays("cased")).isTrue();
    assertThat(rig.transports.acceptsArrays("http")).isTrue();
    assertThat(rig.transports.acceptsArrays("fizzbuzz")).isFalse();
  }

  @Test
  void skyringsTcpAddOnMayTakeThePlaceOfTheBuiltIn() {
    assertThat(rig.status("tcp").getString("kind")).isEqualTo("javascript");
  }

  @Test
  void aClassGetsItsSettingsTheParsedDataAndTheStore() {
    var outcome = rig.deliver(Callback.of("FizzBuzz", "echo", "u"), Payload.json("{\"é\":\n[1]}"));
    assertThat(outcome.kind()).isEqualTo(RETRY);
    JsonObject seen = new JsonObject(outcome.reason());
    assertThat(seen.getJsonObject("payload").encode()).isEqualTo("{\"é\":[1]}");
    assertThat(seen.getString("colour")).isEqualTo("red");
    assertThat(seen.getJsonObject("stored").getString("id")).isEqualTo("timer-1");
    assertThat(seen.getJsonObject("stored").getJsonObject("payload").getLong("timeout"))
        .isEqualTo(6000);
  }

  @Test
  void printingAndAnsweringTwiceDoNotDisturbTheProtocol() {
    assertThat(start("a", "noisy").outcome().kind()).isEqualTo(DELIVERED);
    assertThat(start("a", "ok").outcome().kind()).isEqualTo(DELIVERED);
  }

  @Test
  void anExceptionOrARejectionIsARetry() {
    assertThat(start("a", "throws").outcome().reason()).isEqualTo("thrown");
    assertThat(start("a", "rejects").outcome().reason()).isEqualTo("rejected");
  }

  @Test
  void oneStoreCanAnswerForAnotherTimer() {
    TransportRig.Call held = start("a", "hold");
    start("b", "batch");
    assertThat(held.outcome().kind()).isEqualTo(DELIVERED);
  }

  @Test
  void aReplacedTimersOldCallDoesNotAnswerForTheNewOne() {
    TransportRig.Call old = start("same", "hold");
    assertThat(start("same", "supersede").outcome().kind()).isEqualTo(DELIVERED);
    assertThat(old.outcome().reason()).isEqualTo("old");
  }

  @Test
  void thousandsOfLargeDeliveriesMayBeInFlight() {
    Payload data = Payload.text("🔔".repeat(500));
    Callback callback = Callback.of("fizzbuzz", "ok", "");
    var calls =
        IntStream.range(0, 5000).mapToObj(i -> TransportRig.call("t" + i, callback, data)).toList();
    rig.transports.deliver(calls);
    assertThat(calls).allMatch(call -> call.outcome().kind() == DELIVERED);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "module.exports = {}|must export a named class or function",
        "module.exports = class A extends require('skyring').Transport {}|must have exec",
        "module.exports = class A { constructor() { throw Error('no key') } exec() {} }|no key",
        "require('left-out')|Cannot find module 'left-out'",
        "module.exports = class HTTP { exec() {} }|two transports are named \"http\""
      })
  void aModuleThatIsNoTransportIsRefusedInOneLine(String source, String reason, @TempDir Path own)
      throws IOException {
    String file = write(own.resolve("bad.js"), source).toString();
    assertThatThrownBy(() -> new TransportRig(Map.of("transport", file)))
        .isInstanceOf(StartException.class)
        .hasMessageContainingAll("bad.js", reason)
        .hasMessageNotContaining("\n");
  }
}
