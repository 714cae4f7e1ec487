package dev.belfry.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Receiver;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CommandLineIT {
  @TempDir Path folder;

  @Test
  void helpNamesTheCommandsAndEverySetting() {
    assertThat(output(0, "--help")).contains("run", "config", "bench", "cron");
    assertThat(output(0, "run", "-p", "1", "--help"))
        .contains("-p, --port", "-s, --seeds", "--nats:hosts", "Default: 3000.", "a__b=v");
    assertThat(output(0, "--version")).matches("belfry \\S+ \\(Java .*\\)\n");
    assertThat(output(2, "rnu")).contains("rnu", "--help").doesNotContain("Exception");
  }

  @Test
  void configShowsEachValueAndItsSourceAndNoSecret() {
    String file = Path.of("conf/single.json").toAbsolutePath().toString();
    BelfryProcess config =
        BelfryProcess.command(folder, "config", "--config", file, "--auth:tokens=hunter2")
            .env("PORT", "81")
            .start();

    assertThat(config.awaitExit()).isZero();
    assertThat(config.output())
        .containsPattern("port +81 +env PORT")
        .containsPattern("storage:backend +rocksdb +file .*single.json")
        .containsPattern("auth:tokens +\\*+ +flag --auth:tokens")
        .containsPattern("autobalance +true +default")
        .doesNotContain("hunter2");
    assertThat(config.output().lines().skip(1))
        .as("nothing but the table")
        .allMatch(line -> line.matches(".*  (default|env \\S+|flag \\S+|file .*)"));
  }

  @Test
  void aTypoInTheConfigIsOneLineAndTouchesNothing() throws IOException {
    Files.writeString(folder.resolve("c.json"), "{\"storage\": {\"path\": \"d\"}, \"prot\": 1}");

    assertThat(output(1, "run", "--config=c.json"))
        .isEqualTo("belfry: unknown setting prot (from file c.json); did you mean port?\n");
    assertThat(folder.resolve("d")).doesNotExist();
  }

  @Test
  void aPortInUseIsOneLineEvenFromADaemon() throws IOException {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      int port = taken.getLocalPort();

      assertThat(output(1, "run", "--daemon", "--port=" + port))
          .hasLineCount(1)
          .startsWith("belfry: port " + port)
          .contains("in use");
      assertThat(folder.resolve("belfry-" + port + ".pid")).doesNotExist();
    }
  }

  @Test
  void aDaemonOutlivesItsLauncherAndRemovesItsPidFileAtStop() throws IOException {
    try (Receiver receiver = Receiver.start();
        BelfryProcess launcher = BelfryProcess.node(folder, "-d").start()) {
      int port = launcher.port();
      Path pidFile = folder.resolve("belfry-" + port + ".pid");
      assertThat(launcher.awaitExit()).as(launcher::output).isZero();
      long pid = Long.parseLong(Files.readString(pidFile).strip());
      ProcessHandle daemon = ProcessHandle.of(pid).orElseThrow();
      try {
        assertThat(launcher.output()).contains("process " + pid);
        await()
            .atMost(Duration.ofMinutes(1))
            .ignoreExceptions()
            .until(() -> launcher.create("a", 1, receiver.uri("/")).statusCode() == 201);
        receiver.await("a");

        daemon.destroy();

        await().atMost(Duration.ofMinutes(1)).until(() -> Files.notExists(pidFile));
        assertThat(Ports.isFree(port)).isTrue();
        assertThat(folder.resolve("belfry-" + port + ".log")).content().contains(launcher.url());
      } finally {
        daemon.destroyForcibly();
      }
    }
  }

  private String output(int status, String... arguments) {
    BelfryProcess command = BelfryProcess.command(folder, arguments).start();
    assertThat(command.awaitExit()).as(command::output).isEqualTo(status);
    return command.output();
  }
}
