package dev.belfry.membership;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.Ports;
import dev.belfry.testing.Tools;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ClusterScriptIT {
  private static final Duration PATIENCE = Duration.ofMinutes(4);

  @Test
  void startsThreeServersAndThreeNodesPrintsTheirAddressesAndStopsThemAll(@TempDir Path folder)
      throws IOException {
    Path output = folder.resolve("output");
    Path data = folder.resolve("my data");
    var command = new ProcessBuilder("scripts/cluster");
    Map<String, String> environment = command.environment();
    Stream.of("PORT", "CHANNEL_PORT", "NATS_PORT", "NATS_ROUTE_PORT")
        .forEach(name -> environment.put(name, Integer.toString(threeFreePorts())));
    environment.put("CLUSTER_DIR", data.toString());
    environment.put("NATS_SERVER", Tools.require("nats-server").toString());
    environment.put("JAVA_OPTS", "-XX:TieredStopAtLevel=1");
    Process script = command.redirectErrorStream(true).redirectOutput(output.toFile()).start();
    try {
      await()
          .atMost(PATIENCE)
          .until(() -> !script.isAlive() || Files.readString(output).contains("Ready."));
      String firstNode = "http://127.0.0.1:" + environment.get("PORT");
      assertThat(output).content().contains(firstNode, "nats://127.0.0.1:", "node-3", "Ready.");
      try (InputStream body = URI.create(firstNode + "/cluster").toURL().openStream()) {
        assertThat(new JsonObject(new String(body.readAllBytes())).getJsonArray("members"))
            .hasSize(3);
      }
      assertThat(data.resolve("node-1.log")).content().doesNotContain("only one copy");
      List<ProcessHandle> children = script.children().toList();
      assertThat(children).hasSize(6);

      script.destroy();

      await().atMost(PATIENCE).until(() -> !script.isAlive());
      assertThat(children).noneMatch(ProcessHandle::isAlive);
    } finally {
      script.descendants().forEach(ProcessHandle::destroyForcibly);
      script.destroyForcibly();
    }
  }

  private static int threeFreePorts() {
    while (true) {
      int first = Ports.free();
      if (Ports.free() == first + 1 && Ports.free() == first + 2) {
        return first;
      }
    }
  }
}
