package dev.belfry.cluster.membership;

import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import dev.belfry.testing.ProcessLogs;
import dev.belfry.testing.Tools;
import io.vertx.core.json.JsonArray;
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
    Path output = folder.resolve("script.log");
    Path data = folder.resolve("my data");
    var command = new ProcessBuilder(installedCopy(folder.resolve("belfry")) + "/scripts/cluster");
    Map<String, String> environment = command.environment();
    Stream.of("PORT", "CHANNEL_PORT", "NATS_PORT", "NATS_ROUTE_PORT")
        .forEach(name -> environment.put(name, Integer.toString(Ports.consecutive(3))));
    environment.put("CLUSTER_DIR", data.toString());
    environment.put("NATS_SERVER", Tools.require("nats-server").toString());
    environment.put("JAVA_OPTS", BelfryProcess.cheapJavaOpts());
    Process script = command.redirectErrorStream(true).redirectOutput(output.toFile()).start();
    try {
      await()
          .atMost(PATIENCE)
          .until(() -> !script.isAlive() || Files.readString(output).contains("Ready."));
      String firstNode = "http://127.0.0.1:" + environment.get("PORT");
      assertThat(output).content().contains(firstNode, "nats://127.0.0.1:", "node-3", "Ready.");
      await().atMost(PATIENCE).untilAsserted(() -> assertThat(members(firstNode)).hasSize(3));
      assertThat(data.resolve("node-1.log")).content().doesNotContain("only one copy");
      List<ProcessHandle> children = script.children().toList();
      assertThat(children).hasSize(6);

      script.destroy();

      await().atMost(PATIENCE).until(() -> !script.isAlive());
      assertThat(children).noneMatch(ProcessHandle::isAlive);
    } finally {
      try (Stream<Path> logs =
          Files.find(folder, 2, (path, kind) -> path.toString().endsWith(".log"))) {
        logs.forEach(log -> ProcessLogs.watch(log.getFileName().toString(), log));
      }
      script.descendants().forEach(ProcessHandle::destroyForcibly);
      script.destroyForcibly();
    }
  }

  /** In the checkout itself, an edit during the run would rebuild the jar under the other tests. */
  private static Path installedCopy(Path root) throws IOException {
    for (String file :
        List.of(
            "scripts/cluster",
            "scripts/belfry",
            "scripts/lib/tools.sh",
            "conf/cluster/nats.conf",
            "conf/cluster/node.json")) {
      Files.createDirectories(root.resolve(file).getParent());
      Files.copy(Path.of(file), root.resolve(file), COPY_ATTRIBUTES);
    }
    Path jar = Path.of(System.getProperty("belfry.jar", "target/belfry.jar"));
    Files.createSymbolicLink(root.resolve("belfry.jar"), jar.toAbsolutePath());
    return root;
  }

  private static JsonArray members(String node) throws IOException {
    try (InputStream body = URI.create(node + "/cluster").toURL().openStream()) {
      return new JsonObject(new String(body.readAllBytes())).getJsonArray("members");
    }
  }
}
