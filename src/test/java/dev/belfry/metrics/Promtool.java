package dev.belfry.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.Tools;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;

/** Prometheus's own checker. */
final class Promtool {
  private Promtool() {}

  /** Runs it with this on its standard input, and fails with its output if it objects. */
  static void accepts(String input, String... arguments) throws Exception {
    List<String> command = new ArrayList<>(List.of(Tools.require("promtool").toString()));
    command.addAll(List.of(arguments));
    Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
    try (OutputStream stdin = process.getOutputStream()) {
      stdin.write(input.getBytes(UTF_8));
    }
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
  }
}
