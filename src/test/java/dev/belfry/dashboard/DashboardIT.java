package dev.belfry.dashboard;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Tools;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Starts real nodes, and runs the scenarios in {@code src/test/js/dashboard} against them in
 * headless Chromium. Their screenshots are left in {@code target/screenshots}.
 */
class DashboardIT {
  /** An error that holds markup cannot come from the built-in transports. */
  private static final String SULKY_TRANSPORT =
      """
      module.exports = function sulky(method, uri, payload, id, store) {
        store.failure(id, new Error(payload));
      };
      """;

  @TempDir Path folder;

  @BeforeAll
  static void requireTools() {
    Tools.require("node");
    Tools.require("chromium");
    Tools.require("node_modules/.bin/playwright-core");
  }

  @Test
  void anOperatorWatchesAndManagesTheTimersOfOneNode() throws Exception {
    Path transport = Files.writeString(folder.resolve("sulky.js"), SULKY_TRANSPORT);
    try (BelfryProcess node =
        BelfryProcess.node(
            folder,
            "--auth:tokens=the-token-that-writes",
            "--auth:readTokens=the-token-that-reads",
            "--transport=" + transport)) {
      node.start().awaitReady();

      runScenario("one-node", Map.of("BELFRY_URL", node.url()));
    }
  }

  @Test
  void theRingChangesLiveAsANodeDies() throws Exception {
    try (NatsServer nats = NatsServer.start();
        BelfryProcess north = member("north", nats);
        BelfryProcess south = member("south", nats);
        BelfryProcess west = member("west", nats)) {
      List.of(north, south, west).forEach(BelfryProcess::start);
      Stream.of(north, south, west).forEach(BelfryProcess::awaitReady);

      runScenario(
          "cluster", Map.of("BELFRY_URL", north.url(), "WEST_PID", Long.toString(west.pid())));
    }
  }

  private BelfryProcess member(String identity, NatsServer nats) {
    return BelfryProcess.node(
        folder.resolve(identity),
        "--identity=" + identity,
        "--nats:hosts=" + nats.hosts(),
        "--channel:port=" + Ports.free());
  }

  private void runScenario(String name, Map<String, String> environment) throws Exception {
    Path output = folder.resolve("scenario.log");
    ProcessBuilder builder =
        new ProcessBuilder(
                Tools.require("node").toString(), "src/test/js/dashboard/" + name + ".test.mjs")
            .redirectErrorStream(true)
            .redirectOutput(output.toFile());
    builder.environment().putAll(environment);
    builder.environment().put("CHROMIUM", Tools.require("chromium").toString());
    Process scenario = builder.start();
    try {
      boolean passed = scenario.waitFor(5, TimeUnit.MINUTES) && scenario.exitValue() == 0;
      assertThat(passed).as(Files.readString(output)).isTrue();
    } finally {
      scenario.destroy();
    }
  }
}
