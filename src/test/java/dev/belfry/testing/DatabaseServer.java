package dev.belfry.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.awaitility.Awaitility;

/** A database as a process of its own, which keeps its loopback port and folder across restarts. */
public abstract class DatabaseServer implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofSeconds(180);

  protected final Path folder;
  protected final int port = Ports.free();
  private final Path log;
  private Process process;
  private int logOffset;

  protected DatabaseServer(Path folder) throws IOException {
    this.folder = Files.createDirectories(folder.toAbsolutePath());
    this.log = Files.createFile(this.folder.resolve("server.log"));
  }

  /** Returns the flags that make a node keep its timers here, all but {@code storage:path}. */
  public abstract List<String> flags();

  protected abstract List<String> command();

  /** Returns what the server prints once it takes requests. */
  protected abstract String readyLine();

  /** Starts the server, for the first time or again, and waits until it takes requests. */
  public void start() throws IOException {
    launch();
    awaitLog(readyLine());
  }

  /** Sends {@code SIGKILL}, and waits until the process is gone. */
  public void kill() {
    process.destroyForcibly().onExit().join();
  }

  public String address() {
    return "127.0.0.1:" + port;
  }

  @Override
  public void close() {
    if (process != null) {
      kill();
    }
  }

  protected void launch() throws IOException {
    ProcessLogs.watch(getClass().getSimpleName() + " on " + port, log);
    logOffset = (int) Files.size(log);
    process =
        new ProcessBuilder(command())
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()))
            .start();
  }

  protected void awaitLog(String text) throws IOException {
    Awaitility.await(text)
        .atMost(PATIENCE)
        .until(() -> !process.isAlive() || output().contains(text));
    if (!process.isAlive()) {
      throw new AssertionError("the database ended as it started:\n" + output());
    }
  }

  private String output() throws IOException {
    byte[] bytes = Files.readAllBytes(log);
    return new String(bytes, logOffset, bytes.length - logOffset, UTF_8);
  }
}
