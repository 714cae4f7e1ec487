package dev.belfry.bench;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Tools;
import java.io.BufferedReader;
import java.io.BufferedWriter;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/** BullMQ in a Node process, on a Redis of its own that syncs every write. */
final class BullMq implements AutoCloseable {
  static final String UNEVEN = "BullMQ is called as a library: no HTTP in front, and none behind.";

  private final Process node;
  private final BufferedWriter commands;
  private final BufferedReader answers;

  BullMq(Rig rig) throws IOException {
    int port = Ports.free();
    rig.own(
            BelfryProcess.program(
                rig.folder(), port, List.of(Tools.require("redis-server").toString())))
        .flags("--bind", "127.0.0.1", "--port", String.valueOf(port), "--save", "")
        .flags("--appendonly", "yes", "--appendfsync", "always", "--maxmemory-policy", "noeviction")
        .start()
        .awaitOutput("Ready to accept connections");
    ProcessBuilder builder =
        new ProcessBuilder(
                Tools.require("node").toString(), "src/test/js/bench/bullmq.cjs", "" + port)
            .redirectError(ProcessBuilder.Redirect.INHERIT);
    builder.environment().put("NODE_PATH", "target/tools/node_modules");
    node = builder.start();
    commands = node.outputWriter();
    answers = node.inputReader();
  }

  double createsPerSecond(Duration length, int inFlight) throws IOException {
    return ask("create " + length.toMillis() + " " + inFlight);
  }

  double drainedPerSecond(int jobs) throws IOException {
    return ask("drain " + jobs);
  }

  @Override
  public void close() {
    node.destroyForcibly();
  }

  private double ask(String command) throws IOException {
    commands.write(command + "\n");
    commands.flush();
    String answer = answers.readLine();
    if (answer == null) {
      throw new IOException("BullMQ ended during \"" + command + "\"");
    }
    return Double.parseDouble(answer);
  }
}
