package dev.belfry.cli.bench;

import dev.belfry.config.StartException;
import java.io.IOException;
import java.io.PrintWriter;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code belfry bench}: its options, and the order of its phases. */
@Command(
    name = "bench",
    sortOptions = false,
    description = {
      "Measure a running Belfry or Skyring: creates, a herd, and lateness.",
      "Every timer that it creates fires before it ends. Exits with 1 if a request failed, or a"
          + " timer came early or not at all."
    })
public final class BenchCommand implements Callable<Integer> {
  private static final int MAX_SECONDS = 86_400;

  @Spec private @Nullable CommandSpec spec;

  @Parameters(
      paramLabel = "URL",
      defaultValue = "http://127.0.0.1:3000",
      description = "The nodes to spread the load over (default: ${DEFAULT-VALUE}).")
  private List<URI> urls = List.of();

  @Option(
      names = "--seconds",
      paramLabel = "N",
      description = "Length of each measurement (default: ${DEFAULT-VALUE}).")
  private int seconds = 10;

  @Option(
      names = "--warmup",
      paramLabel = "N",
      description = "Seconds of load before measuring (default: ${DEFAULT-VALUE}).")
  private int warmupSeconds = 5;

  @Option(
      names = "--connections",
      paramLabel = "N",
      description = "Connections over all nodes (default: ${DEFAULT-VALUE}).")
  private int connections = 64;

  @Option(
      names = "--herd",
      paramLabel = "N",
      description = "Most timers to create at full speed; 0 for none (default: ${DEFAULT-VALUE}).")
  private int herd = 200_000;

  @Option(
      names = "--rate",
      paramLabel = "N",
      description = "Timers a second for lateness; 0 for none (default: ${DEFAULT-VALUE}).")
  private int rate = 1000;

  @Option(
      names = "--patience",
      paramLabel = "N",
      description = "Seconds to wait for a missing timer (default: ${DEFAULT-VALUE}).")
  private int patienceSeconds = 15;

  @Option(
      names = "--receiver-host",
      paramLabel = "HOST",
      description = "This machine's address, as the nodes reach it (default: ${DEFAULT-VALUE}).")
  private String receiverHost = "127.0.0.1";

  @Option(
      names = "--receiver-port",
      paramLabel = "PORT",
      description = "The port to take their calls on (default: a free one).")
  private int receiverPort;

  @Option(
      names = "--token",
      paramLabel = "TOKEN",
      defaultValue = "${env:BELFRY_TOKEN}",
      description = "A bearer token that may write (default: BELFRY_TOKEN in the environment).")
  private @Nullable String token;

  @Override
  public Integer call() throws InterruptedException {
    checkOptions();
    List<Server> servers = urls.stream().map(this::server).toList();
    PrintWriter out = command().commandLine().getOut();
    try (Sink sink = listen()) {
      Phases phases =
          new Phases(servers, sink, connections, Duration.ofSeconds(patienceSeconds), out);
      Duration length = Duration.ofSeconds(seconds);
      phases.probe();
      if (warmupSeconds > 0) {
        phases.warmUp(Duration.ofSeconds(warmupSeconds), herd, rate);
      }
      boolean sound = herd == 0 || phases.herd(length, herd);
      sound &= rate == 0 || phases.lateness(length, rate);
      return sound ? 0 : 1;
    } catch (IOException e) {
      throw new StartException(e.getMessage() + ": is a node running there?", e);
    }
  }

  private void checkOptions() {
    checkRange("--seconds", seconds, 1, MAX_SECONDS);
    checkRange("--warmup", warmupSeconds, 0, MAX_SECONDS);
    checkRange("--patience", patienceSeconds, 1, MAX_SECONDS);
    checkRange("--connections", connections, urls.size(), 10_000);
    checkRange("--herd", herd, 0, Plan.MAX_REQUESTS);
    checkRange("--rate", rate, 0, 1_000_000);
    checkRange("--receiver-port", receiverPort, 0, 65_535);
    if (herd == 0 && rate == 0) {
      throw misuse("--herd and --rate are both 0, which leaves nothing to measure");
    }
    if (token != null && !token.matches("[!-~]+")) {
      throw misuse("the token must be printable ASCII without spaces");
    }
  }

  private void checkRange(String option, int value, int min, int max) {
    if (value < min || value > max) {
      throw misuse(option + " must be from " + min + " to " + max + ", not " + value);
    }
  }

  private Server server(URI url) {
    if (!"http".equalsIgnoreCase(url.getScheme())
        || url.getHost() == null
        || url.getPort() > 65_535
        || url.getPath().length() > 1) {
      throw misuse("a URL must be plain HTTP without a path, such as http://127.0.0.1:3000");
    }
    return new Server(url, token);
  }

  private Sink listen() {
    try {
      return Sink.start(receiverHost, receiverPort);
    } catch (IOException e) {
      throw new StartException(
          "cannot receive on %s:%d (%s): check --receiver-host and --receiver-port"
              .formatted(receiverHost, receiverPort, e.getMessage()),
          e);
    }
  }

  private ParameterException misuse(String message) {
    return new ParameterException(command().commandLine(), message);
  }

  private CommandSpec command() {
    return Objects.requireNonNull(spec);
  }
}
