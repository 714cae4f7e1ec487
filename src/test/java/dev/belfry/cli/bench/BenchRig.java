package dev.belfry.cli.bench;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** What one benchmark runs on. It starts the servers, and removes them and their data after. */
final class BenchRig implements AutoCloseable {
  private static final Path LAUNCHER = Path.of("scripts/belfry").toAbsolutePath();

  final Effort effort;
  final Report report;
  private final Path root = Files.createTempDirectory("belfry-bench");
  private final Sink sink = Sink.start("127.0.0.1", 0);
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final Deque<AutoCloseable> owned = new ArrayDeque<>();

  BenchRig(Effort effort, Report report) throws IOException {
    this.effort = effort;
    this.report = report;
  }

  <T extends AutoCloseable> T own(T resource) {
    owned.push(resource);
    return resource;
  }

  Path folder() throws IOException {
    return Files.createTempDirectory(root, "");
  }

  /** Prepares a node as a user starts one: by the launcher, which passes on {@code JAVA_OPTS}. */
  BelfryProcess prepareNode(String... flags) throws IOException {
    return prepareNode(LAUNCHER).flags(flags);
  }

  BelfryProcess prepareNode(Path launcher) throws IOException {
    int port = Ports.free();
    List<String> command = List.of(launcher.toString(), "run", "--port=" + port);
    return own(BelfryProcess.program(folder(), port, command).withDefaultTiming());
  }

  Subject node(String... flags) throws IOException {
    return subject(List.of(prepareNode(flags).start().awaitReady()));
  }

  Subject smallHeapNode() throws IOException {
    return subject(List.of(prepareNode().env("JAVA_OPTS", "-Xmx256m").start().awaitReady()));
  }

  /** Starts the Vert.x server that answers 201 and does nothing. */
  Subject baseline() throws IOException {
    return bareServer(false);
  }

  /** Starts the Vert.x server that fires timers from memory. */
  Subject firingBaseline() throws IOException {
    return bareServer(true);
  }

  Subject subject(List<BelfryProcess> processes) {
    return new Subject(processes, sink, effort);
  }

  <T> Future<T> inBackground(Callable<T> work) {
    return threads.submit(work);
  }

  /** Measures once for each round, each time from a quiet machine. */
  <T> List<T> rounds(Callable<T> measurement) throws Exception {
    return alternate(List.of(measurement)).get(0);
  }

  /** Gives each contestant a turn in every round, and returns the results by contestant. */
  <T> List<List<T>> alternate(List<Callable<T>> contestants) throws Exception {
    List<List<T>> results = new ArrayList<>();
    contestants.forEach(each -> results.add(new ArrayList<>()));
    for (int round = 0; round < effort.repeats(); round++) {
      for (int i = 0; i < contestants.size(); i++) {
        Usage.awaitQuiet();
        results.get(i).add(contestants.get(i).call());
      }
    }
    return results;
  }

  /** Alternates contestants that each measure one number. */
  List<Samples> compare(List<Callable<Double>> contestants) throws Exception {
    return alternate(contestants).stream().map(Samples::new).toList();
  }

  @Override
  public void close() throws Exception {
    threads.shutdownNow();
    for (AutoCloseable resource : owned) {
      resource.close();
    }
    sink.close();
    MoreFiles.deleteRecursively(root, RecursiveDeleteOption.ALLOW_INSECURE);
  }

  private Subject bareServer(boolean fires) throws IOException {
    int port = Ports.free();
    List<String> classPath = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(":")) {
      classPath.add(Path.of(entry).toAbsolutePath().toString());
    }
    String java = Path.of(System.getProperty("java.home"), "bin/java").toString();
    BelfryProcess server =
        own(BelfryProcess.program(folder(), port, List.of(java, "-XX:+UseSerialGC")))
            .flags("-cp", String.join(":", classPath), BareServer.class.getName())
            .flags(String.valueOf(port), String.valueOf(fires));
    return subject(List.of(server.start().awaitReady()));
  }
}
