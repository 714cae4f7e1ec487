package dev.belfry.http.dashboard;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.http.LiveNode;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Browser;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Nginx;
import dev.belfry.testing.Ports;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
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
    Browser.requireTools();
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

      Browser.run(folder, "one-node", Map.of("BELFRY_URL", node.url()));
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

      Browser.run(
          folder,
          "cluster",
          Map.of("BELFRY_URL", north.url(), "WEST_PID", Long.toString(west.pid())));
    }
  }

  @Test
  void theDashboardWorksBehindNginxUnderAPrefix() throws Exception {
    int port = Ports.free();
    String server =
        """
        server {
          listen 127.0.0.1:%d;
          location /belfry/ {
            proxy_pass http://127.0.0.1:%d;
            proxy_set_header Host $http_host;
          }
        }
        """;
    try (LiveNode node = new LiveNode(Map.of("api:prefix", "/belfry"));
        BelfryProcess nginx = Nginx.start(folder, server.formatted(port, node.port()))) {
      Browser.run(folder, "prefix", Map.of("BELFRY_URL", "http://127.0.0.1:" + port + "/belfry"));
      assertThat(nginx.output()).doesNotContain("[error]");
    }
  }

  private BelfryProcess member(String identity, NatsServer nats) {
    return BelfryProcess.node(
        folder.resolve(identity),
        "--identity=" + identity,
        "--nats:hosts=" + nats.hosts(),
        "--channel:port=" + Ports.free(),
        "--cluster:format=1");
  }
}
