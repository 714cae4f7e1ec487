package dev.belfry.deploy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.BelfryProcess;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.yaml.snakeyaml.Yaml;

/** Runs the services of {@code compose.yaml} as processes on loopback, with a real nginx. */
class ComposeIT {
  @TempDir Path folder;
  private final Map<String, BelfryProcess> running = new LinkedHashMap<>();

  @AfterEach
  void down() {
    running.values().forEach(BelfryProcess::close);
  }

  @Test
  void fiveNodesServeThroughNginxAndOneMayDie() throws Exception {
    up();
    BelfryProcess nginx = running.get("nginx");
    await()
        .atMost(Duration.ofSeconds(60))
        .ignoreExceptions()
        .until(
            () -> new JsonObject(nginx.get("/cluster").body()).getJsonArray("members").size() == 5);

    String location =
        nginx
            .create("a/b c", 3_600_000, nginx.url())
            .headers()
            .firstValue("location")
            .orElseThrow();
    assertThat(nginx.send("DELETE", location, "", "origin", nginx.url()).statusCode())
        .isEqualTo(202);
    assertThat(nginx.send("POST", "/timers", " ".repeat(2 << 20) + "[]").statusCode())
        .isNotEqualTo(413);

    running.get("node-3").kill();
    try (Traffic traffic = new Traffic(request -> nginx)) {
      traffic.awaitMore();
      traffic.assertNothingLost();
    }
  }

  private void up() throws IOException {
    Map<String, Object> file = new Yaml().load(Files.readString(Path.of("compose.yaml")));
    JsonObject services = new JsonObject(file).getJsonObject("services");
    Loopback network = new Loopback(services.fieldNames());
    for (String name : services.fieldNames()) {
      running.put(
          name,
          prepare(
              new Container(network, name, folder.resolve(name)), services.getJsonObject(name)));
    }
    List<BelfryProcess> nats = named("nats");
    nats.forEach(BelfryProcess::start);
    await()
        .atMost(Duration.ofSeconds(60))
        .until(() -> nats.stream().anyMatch(server -> server.output().contains("metadata leader")));
    named("node").forEach(BelfryProcess::start);
    named("node").forEach(BelfryProcess::awaitReady);
    running.get("nginx").start();
  }

  private List<BelfryProcess> named(String prefix) {
    return running.keySet().stream()
        .filter(name -> name.startsWith(prefix))
        .map(running::get)
        .toList();
  }

  private static BelfryProcess prepare(Container container, JsonObject service) throws IOException {
    container.mount("/tmp");
    for (Object volume : service.getJsonArray("volumes")) {
      String[] parts = volume.toString().split(":");
      if (parts[0].startsWith("./")) {
        container.mount(Path.of(parts[1]).getParent().toString());
        container.write(parts[1], Files.readString(Path.of(parts[0])));
      } else {
        container.mount(parts[1]);
      }
    }
    Map<String, String> environment = new LinkedHashMap<>();
    service
        .getJsonObject("environment", new JsonObject())
        .forEach(variable -> environment.put(variable.getKey(), (String) variable.getValue()));
    List<String> command = new ArrayList<>();
    if (service.containsKey("build")) {
      container.installBelfry();
      command.addAll(Container.imageDefault("ENTRYPOINT"));
      command.addAll(Container.imageDefault("CMD"));
      return container.process(command, environment, 3000);
    }
    if (service.containsKey("command")) {
      service.getJsonArray("command").forEach(word -> command.add((String) word));
      return container.process(command, environment, 4222);
    }
    // One process, so that killing it leaves no worker behind.
    command.addAll(List.of("nginx", "-e", "stderr", "-c", "/etc/nginx/nginx.conf"));
    command.addAll(List.of("-g", "daemon off; master_process off;"));
    return container.process(command, environment, 8080);
  }
}
