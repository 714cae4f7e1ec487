package dev.belfry.node;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Receiver;
import dev.belfry.testing.Tools;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.io.OutputStream;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One node as a process, while what is around it fails. */
class FaultsIT {
  private static final Duration PATIENCE = Duration.ofMinutes(1);
  private static final long HOUR = 3_600_000;

  @TempDir Path folder;

  @Test
  void aHungReceiverWithFiftyThousandDueDoesNotHoldUpAnother() {
    try (Receiver hung = Receiver.start().answer((call, response) -> {});
        Receiver healthy = Receiver.start();
        BelfryProcess node = BelfryProcess.node(folder, "--transports:http:timeout=" + HOUR)) {
      node.start().awaitReady();
      String thousand = (timer(1, hung.uri("/"), "") + "\n").repeat(1000);
      for (int i = 0; i < 50; i++) {
        assertThat(node.send("POST", "/timers", thousand).body()).doesNotContain("message");
      }
      hung.await(1);

      // No call to the hung receiver ever ends, so a timer that queued behind them never arrives.
      node.create("behind", 1, healthy.uri("/"));
      healthy.await("behind");
      assertThat(hung.calls()).hasSizeLessThan(5_000);

      node.restart().create("after-restart", 1, healthy.uri("/"));
      healthy.await("after-restart");
    }
  }

  @Test
  void aFullDiskGets503AndTheNodeRecoversWithAllThatItAcknowledged() throws Exception {
    String unshare = Tools.require("unshare").toString();
    Path disk = Files.createDirectory(folder.resolve("disk"));
    // A mount in a namespace of its own needs no root, and goes away with its last process.
    String mount = "mount -t tmpfs -o size=16m tmpfs \"$0\" && echo mounted && exec sleep 600";
    try (Receiver receiver = Receiver.start();
        BelfryProcess holder =
            BelfryProcess.program(
                folder, 0, List.of(unshare, "-rm", "sh", "-c", mount, disk.toString()))) {
      holder.start();
      await().atMost(PATIENCE).until(() -> !holder.isAlive() || !holder.output().isEmpty());
      assumeTrue(holder.output().equals("mounted\n"), () -> "cannot mount: " + holder.output());
      Path small = Path.of("/proc/" + holder.pid() + "/root" + disk);
      try (BelfryProcess node = BelfryProcess.node(folder, "--storage:path=" + small + "/data")) {
        fillAndFree(node.start().awaitReady(), small.resolve("ballast"), receiver);
      }
    }
  }

  private static void fillAndFree(BelfryProcess node, Path ballast, Receiver receiver)
      throws IOException {
    List<String> acknowledged = new ArrayList<>();
    assertThat(create(node, receiver, acknowledged).statusCode()).isEqualTo(201);
    fill(ballast);

    HttpResponse<String> answer;
    do {
      answer = create(node, receiver, acknowledged);
    } while (answer.statusCode() == 201);
    assertThat(answer.statusCode()).isEqualTo(503);
    assertThat(answer.headers().firstValue("retry-after")).isPresent();
    await().atMost(PATIENCE).until(() -> node.get("/ready").statusCode() == 503);
    assertThat(create(node, receiver, acknowledged).statusCode()).isEqualTo(503);
    // Long enough for the node to have tried to reopen its database.
    await()
        .during(Duration.ofSeconds(2))
        .atMost(PATIENCE)
        .untilAsserted(() -> assertThat(node.get(acknowledged.get(0)).statusCode()).isEqualTo(200));
    assertThat(node.send("POST", "/timers/export?limit=1", "").body()).contains("\"pending\"");
    assertThat(node.get("/ready").body()).contains("No space left");

    node.kill();
    fill(ballast.resolveSibling("more"));
    node.start().awaitOutput("No space left");
    await().atMost(PATIENCE).until(() -> node.get(acknowledged.get(0)).statusCode() == 200);

    Files.delete(ballast.resolveSibling("more"));
    Files.delete(ballast);

    node.awaitReady();
    assertThat(create(node, receiver, acknowledged).statusCode()).isEqualTo(201);
    node.create("fires", 1, receiver.uri("/"));
    receiver.await("fires");
    node.restart();
    assertThat(acknowledged)
        .allSatisfy(path -> assertThat(node.get(path).body()).contains("\"pending\""));
  }

  private static HttpResponse<String> create(
      BelfryProcess node, Receiver receiver, List<String> acknowledged) {
    HttpResponse<String> answer =
        node.send("POST", "/timer", timer(HOUR, receiver.uri("/"), "x".repeat(100_000)));
    answer.headers().firstValue("location").ifPresent(acknowledged::add);
    return answer;
  }

  private static void fill(Path ballast) {
    byte[] block = new byte[4096];
    try (OutputStream out = Files.newOutputStream(ballast)) {
      for (int i = 0; i < 8192; i++) {
        out.write(block);
      }
      throw new AssertionError("the disk did not fill");
    } catch (IOException full) {
      assertThat(full).hasMessageContaining("No space");
    }
  }

  private static String timer(long timeoutMillis, String uri, String data) {
    JsonObject callback = JsonObject.of("transport", "http", "method", "post", "uri", uri);
    return JsonObject.of("timeout", timeoutMillis, "data", data, "callback", callback).encode();
  }
}
