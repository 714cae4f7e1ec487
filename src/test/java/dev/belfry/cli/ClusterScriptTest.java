package dev.belfry.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ClusterScriptTest {
  @TempDir Path folder;

  @Test
  void aPortInUseIsNamedBeforeAnythingStarts() throws IOException, InterruptedException {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getByName("127.0.0.1"))) {
      String port = Integer.toString(taken.getLocalPort());
      ProcessBuilder script = new ProcessBuilder("scripts/cluster").redirectErrorStream(true);
      script.environment().put("PORT", port);
      // With these leading nowhere, a script that missed the port could start nothing.
      for (String place : List.of("CLUSTER_DIR", "JAVA_HOME", "NATS_SERVER")) {
        script.environment().put(place, folder.toString());
      }

      Process run = script.start();

      assertThat(new String(run.getInputStream().readAllBytes(), UTF_8))
          .hasLineCount(1)
          .contains("port " + port + " is in use", "set PORT");
      assertThat(run.waitFor()).isEqualTo(1);
    }
  }
}
