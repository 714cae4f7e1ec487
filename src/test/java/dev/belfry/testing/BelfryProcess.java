package dev.belfry.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionTimeoutException;

/**
 * Belfry as a process of its own: the jar that the system property {@code belfry.jar} names, or
 * else the main class on the test class path. It keeps its port and folder across restarts.
 */
public final class BelfryProcess implements AutoCloseable {
  private static final String FAILOVER_TIMEOUT = "cluster__failoverTimeout";
  private static final String WARM_UP = "cluster__warmUp";
  private static final Duration PATIENCE = Duration.ofSeconds(120);
  private static final List<String> CHEAP_START =
      List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData", "-Xmx256m");
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  private final Path folder;
  private final Path output;
  private final int port;
  private final List<String> arguments = new ArrayList<>();
  private final Map<String, String> environment = new HashMap<>();
  private Path javaHome = Path.of(System.getProperty("java.home"));
  private Path otherJar;
  private Supplier<List<String>> jvmFlags = this::cheapStart;
  private boolean ownProgram;
  private int openFiles;
  private Process process;
  private int outputOffset;

  private BelfryProcess(Path folder, int port) {
    this.folder = unchecked(() -> Files.createDirectories(folder.toAbsolutePath()));
    this.output = unchecked(() -> Files.createTempFile(this.folder, "output", ".log"));
    this.port = port;
    // Tests share a few cores, on which a healthy node can stand still for longer than the default.
    environment.put(FAILOVER_TIMEOUT, "3000");
    environment.put(WARM_UP, "false");
  }

  /**
   * Gives it the default {@code cluster:failoverTimeout}, with which a stall costs it its
   * partitions, and the warm-up that other tests have no time for.
   */
  public BelfryProcess withDefaultTiming() {
    return withoutEnv(FAILOVER_TIMEOUT).withoutEnv(WARM_UP);
  }

  /** Prepares {@code belfry run} in this folder, on a free port, with its data in {@link #data}. */
  public static BelfryProcess node(Path folder, String... flags) {
    BelfryProcess node = new BelfryProcess(folder, Ports.free());
    return node.flags("run", "--port=" + node.port).flags(flags);
  }

  /** Prepares any command line, to be run in this folder. */
  public static BelfryProcess command(Path folder, String... arguments) {
    return new BelfryProcess(folder, 0).flags(arguments);
  }

  /** Prepares exactly this command line, such as a launcher's, for a node on this port. */
  public static BelfryProcess program(Path folder, int port, List<String> command) {
    BelfryProcess program = new BelfryProcess(folder, port);
    program.ownProgram = true;
    program.arguments.addAll(command);
    return program;
  }

  /** Returns a {@code JAVA_OPTS} for a cheap start, which leaves the heap to the launcher. */
  public static String cheapJavaOpts() {
    // The launcher splits the variable at spaces, so it cannot carry a path that holds one.
    return Stream.concat(Stream.of("-XX:TieredStopAtLevel=1"), ClassArchive.flags().stream())
        .filter(flag -> !flag.contains(" "))
        .collect(Collectors.joining(" "));
  }

  /** Adds arguments, from the next start on. */
  public BelfryProcess flags(String... flags) {
    arguments.addAll(List.of(flags));
    return this;
  }

  /** Takes away the arguments that start so, from the next start on. */
  public BelfryProcess withoutFlag(String prefix) {
    arguments.removeIf(argument -> argument.startsWith(prefix));
    return this;
  }

  public BelfryProcess env(String name, String value) {
    environment.put(name, value);
    return this;
  }

  public BelfryProcess withoutEnv(String name) {
    environment.remove(name);
    return this;
  }

  /** Runs this jar, such as a release's, from the next start on. */
  public BelfryProcess jar(Path jar) {
    otherJar = jar;
    return this;
  }

  /** Runs the code under test again, from the next start on. */
  public BelfryProcess thisBuild() {
    return jar(null);
  }

  /** Replaces the JVM flags, which by default favour a cheap start. */
  public BelfryProcess jvmFlags(String... flags) {
    jvmFlags = () -> List.of(flags);
    return this;
  }

  /** Limits the files that the process may have open. */
  public BelfryProcess openFiles(int limit) {
    openFiles = limit;
    return this;
  }

  public BelfryProcess javaHome(Path home) {
    javaHome = home;
    return this;
  }

  /** Starts the process, for the first time or again, and does not wait. */
  public BelfryProcess start() {
    if (isAlive()) {
      throw new IllegalStateException("already running");
    }
    List<String> command = new ArrayList<>();
    if (openFiles > 0) {
      command.addAll(List.of("sh", "-c", "ulimit -n " + openFiles + " && exec \"$@\"", "sh"));
    }
    if (!ownProgram) {
      command.add(javaHome.resolve("bin/java").toString());
      command.addAll(jvmFlags.get());
      command.addAll(belfry());
    }
    command.addAll(arguments);
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(output.toFile()));
    builder.environment().keySet().removeAll(List.of("PORT", "DEBUG"));
    builder.environment().putAll(environment);
    outputOffset = allOutput().length();
    ProcessLogs.watch(folder.getFileName() + ": " + String.join(" ", arguments), output);
    process = unchecked(builder::start);
    return this;
  }

  /** Waits until {@code /ready} answers 200. Fails with the output if the process ends first. */
  public BelfryProcess awaitReady() {
    return await("/ready", () -> get("/ready").statusCode() == 200);
  }

  /** Waits until the process has printed this since its latest start. */
  public BelfryProcess awaitOutput(String text) {
    return await("the output \"" + text + "\"", () -> output().contains(text));
  }

  /** Waits until the process ends, and returns its exit status. */
  public int awaitExit() {
    if (!unchecked(() -> process.waitFor(PATIENCE.toSeconds(), TimeUnit.SECONDS))) {
      process.destroyForcibly();
      throw new AssertionError("the process did not end:\n" + output());
    }
    return process.exitValue();
  }

  /** Sends {@code SIGKILL}, and waits until the process is gone. */
  public BelfryProcess kill() {
    process.destroyForcibly();
    awaitExit();
    return this;
  }

  /** Sends {@code SIGTERM}, and returns the exit status. */
  public int stop() {
    process.destroy();
    return awaitExit();
  }

  /** Kills the process if it runs, starts it again and waits until it is ready. */
  public BelfryProcess restart() {
    return kill().start().awaitReady();
  }

  /** Sends a signal by name, such as {@code STOP}, {@code CONT} or {@code USR2}. */
  public BelfryProcess signal(String name) {
    ProcessBuilder kill = new ProcessBuilder("sh", "-c", "kill -s " + name + " " + pid());
    if (unchecked(() -> kill.start().waitFor()) != 0) {
      throw new AssertionError("could not send " + name + ":\n" + output());
    }
    return this;
  }

  public boolean isAlive() {
    return process != null && process.isAlive();
  }

  public long pid() {
    return process.pid();
  }

  public int port() {
    return port;
  }

  /** Returns the default data folder, which the node uses unless {@code storage:path} is given. */
  public Path data() {
    return folder.resolve("belfry-data/" + port);
  }

  public String url() {
    return "http://127.0.0.1:" + port;
  }

  /** Returns stdout and stderr since the latest start. */
  public String output() {
    return allOutput().substring(outputOffset);
  }

  /** Returns stdout and stderr of every start. */
  public String allOutput() {
    return new String(unchecked(() -> Files.readAllBytes(output)), UTF_8);
  }

  public HttpResponse<String> get(String path) {
    return send("GET", path, "");
  }

  /**
   * Sends a request, with headers as alternating names and values.
   *
   * @throws UncheckedIOException if there is no answer
   */
  public HttpResponse<String> send(String method, String path, String body, String... headers) {
    return send(Duration.ofSeconds(30), method, path, body, headers);
  }

  /** The same, for a request that may take longer. */
  public HttpResponse<String> send(
      Duration timeout, String method, String path, String body, String... headers) {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(url() + path))
            .timeout(timeout)
            .method(method, HttpRequest.BodyPublishers.ofString(body));
    if (headers.length > 0) {
      request.headers(headers);
    }
    return unchecked(() -> HTTP.send(request.build(), HttpResponse.BodyHandlers.ofString()));
  }

  /** Asks for a timer with this id that posts to this address. */
  public HttpResponse<String> create(String id, long timeoutMillis, String uri) {
    String body =
        """
        {"timeout": %d, "callback": {"transport": "http", "method": "post", "uri": "%s"}}"""
            .formatted(timeoutMillis, uri);
    return send("POST", "/timer", body, "x-timer-id", id);
  }

  @Override
  public void close() {
    if (isAlive()) {
      kill();
    }
  }

  private BelfryProcess await(String what, Callable<Boolean> condition) {
    try {
      Awaitility.await()
          .atMost(PATIENCE)
          .pollInterval(Duration.ofMillis(25))
          .ignoreException(UncheckedIOException.class)
          .until(() -> !isAlive() || condition.call());
    } catch (ConditionTimeoutException e) {
      close();
      throw new AssertionError("gave up waiting for " + what + ":\n" + output(), e);
    }
    if (!isAlive() && !holds(condition)) {
      throw new AssertionError("the process ended before " + what + ":\n" + output());
    }
    return this;
  }

  private static boolean holds(Callable<Boolean> condition) {
    try {
      return unchecked(condition);
    } catch (UncheckedIOException noAnswer) {
      return false;
    }
  }

  /** The class archive fits only the jar under test. */
  private List<String> cheapStart() {
    return otherJar != null
        ? CHEAP_START
        : Stream.concat(CHEAP_START.stream(), ClassArchive.flags().stream()).toList();
  }

  private List<String> belfry() {
    String jar = otherJar != null ? otherJar.toString() : System.getProperty("belfry.jar");
    if (jar != null) {
      return List.of("-jar", Path.of(jar).toAbsolutePath().toString());
    }
    String classPath =
        Arrays.stream(System.getProperty("java.class.path").split(":"))
            .map(entry -> Path.of(entry).toAbsolutePath().toString())
            .collect(Collectors.joining(":"));
    return List.of("-cp", classPath, "dev.belfry.cli.Main");
  }

  private static <T> T unchecked(Callable<T> work) {
    try {
      return work.call();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (RuntimeException e) {
      throw e;
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
  }
}
