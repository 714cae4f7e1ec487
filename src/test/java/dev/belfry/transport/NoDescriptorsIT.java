package dev.belfry.transport;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.capacity.LocalShortage;
import dev.belfry.spi.Outcome;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Calls from a process that has used up its file descriptors. */
class NoDescriptorsIT {
  @Test
  void aCallThatGetsNoSocketIsNotBlamedOnItsReceiver(@TempDir Path folder) {
    List<String> command =
        List.of(
            "sh",
            "-c",
            "ulimit -n 1024 && exec \"$@\"",
            "sh",
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:TieredStopAtLevel=1",
            "-Dsun.net.inetaddr.ttl=0",
            "-cp",
            System.getProperty("java.class.path"),
            NoDescriptorsIT.class.getName());

    try (BelfryProcess limited = BelfryProcess.program(folder, 0, command)) {
      assertThat(limited.start().awaitExit()).as(limited.output()).isZero();
    }
  }

  /** The part that runs under the limit. */
  public static void main(String[] none) throws IOException {
    int closedPort = Ports.free();
    try (TransportRig direct = new TransportRig();
        TransportRig proxied =
            new TransportRig(Map.of("transports:http:proxy", "127.0.0.1:" + closedPort))) {
      // This also loads the classes, which could not be done later.
      assertThat(calls(direct, proxied, closedPort)).noneMatch(LocalShortage::is);

      List<FileInputStream> held = new ArrayList<>();
      List<Outcome> starved;
      try {
        while (true) {
          held.add(new FileInputStream("/dev/null"));
        }
      } catch (FileNotFoundException noneLeft) {
        starved = calls(direct, proxied, closedPort);
      }
      for (FileInputStream file : held) {
        file.close();
      }

      assertThat(starved).allMatch(LocalShortage::is);
    }
  }

  private static List<Outcome> calls(TransportRig direct, TransportRig proxied, int port) {
    return List.of(
        direct.deliver("http", "post", "http://127.0.0.1:" + port),
        direct.deliver("tcp", "write", "tcp://127.0.0.1:" + port),
        direct.deliver("http", "post", "https://localhost:" + port),
        proxied.deliver("http", "post", "http://127.0.0.1:" + port),
        proxied.deliver("http", "post", "https://127.0.0.1:" + port));
  }
}
