package dev.belfry.cli.bench;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Tools;
import java.io.BufferedReader;
import java.io.BufferedWriter;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/**
 * Another scheduler, in a process of its own, on a database of its own that syncs every write. It
 * reads one command a line and answers each with a number, so it stays as warm as Belfry does.
 */
final class Peer implements AutoCloseable {
  static final String UNEVEN = "Peers are called as libraries: no HTTP in front, and none behind.";

  private final Process process;
  private final BufferedWriter commands;
  private final BufferedReader answers;

  private Peer(ProcessBuilder builder) throws IOException {
    process = builder.redirectError(ProcessBuilder.Redirect.INHERIT).start();
    commands = process.outputWriter();
    answers = process.inputReader();
  }

  static Peer bullMq(BenchRig rig) throws IOException {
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
            Tools.require("node").toString(), "src/test/js/bench/bullmq.cjs", "" + port);
    builder.environment().put("NODE_PATH", "target/tools/node_modules");
    return rig.own(new Peer(builder));
  }

  static Peer dbScheduler(BenchRig rig) throws IOException {
    String url = rig.own(new PostgresServer(rig.folder())).jdbcUrl();
    String program = Tools.require("db-scheduler-jvm").toString();
    return rig.own(new Peer(new ProcessBuilder(program, "-XX:+UseSerialGC", "-Durl=" + url)));
  }

  double createsPerSecond(Duration length, int inFlight) throws IOException {
    return ask("create " + length.toMillis() + " " + inFlight);
  }

  double drainedPerSecond(int jobs) throws IOException {
    return ask("drain " + jobs);
  }

  /** Adds jobs in an open loop, each due a second later, and times the start of their handlers. */
  double p99LatenessMillis(int perSecond, Duration length) throws IOException {
    return ask("lateness " + perSecond + " " + length.toMillis());
  }

  /** Returns how much memory BullMQ's Redis takes for each of so many waiting jobs. */
  double bytesForEach(int jobs) throws IOException {
    return ask("memory " + jobs);
  }

  @Override
  public void close() {
    process.destroyForcibly();
  }

  private double ask(String command) throws IOException {
    commands.write(command + "\n");
    commands.flush();
    String answer = answers.readLine();
    if (answer == null) {
      throw new IOException("the peer ended during \"" + command + "\"");
    }
    return Double.parseDouble(answer);
  }
}
