package dev.belfry.cli;

import dev.belfry.config.Key;
import dev.belfry.config.Schema;
import dev.belfry.config.Settings;
import dev.belfry.config.Sources;
import dev.belfry.config.StartException;
import dev.belfry.http.HttpSettings;
import dev.belfry.logging.LogSettings;
import dev.belfry.logging.Logs;
import dev.belfry.node.HostEnvironment;
import dev.belfry.node.Node;
import dev.belfry.node.NodeSettings;
import java.io.Console;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** {@code belfry run}: a node as a process, with its logs, signals and pid file. */
final class RunCommand {
  private static final Key<Boolean> DAEMON =
      Key.flag("daemon", false, "Detach, and log to a file beside the pid file.");
  private static final Key<String> PID_FILE =
      Key.text("pidfile", "", "Where to write the process id once the node has started.")
          .shownAs("belfry-<port>.pid for a daemon");

  static final Schema SCHEMA =
      new Schema(
          Stream.of(NodeSettings.SCHEMA.keys(), List.of(DAEMON, PID_FILE), LogSettings.KEYS)
              .<Key<?>>flatMap(List::stream)
              .toList());

  /** A node that has not failed by then is waiting for its cluster, and counts as started. */
  private static final int START_SECONDS = 15;

  private RunCommand() {}

  static int run(List<String> flags) {
    // Until the node exists there is nothing to rebalance, but the signal must do no harm.
    Signals.on("USR2", () -> {});
    List<String> warnings = new ArrayList<>();
    Settings settings = Sources.load(SCHEMA, flags, System.getenv(), warnings::add);
    String pidPath = settings.get(PID_FILE);
    if (settings.get(DAEMON)) {
      String byDefault = "belfry-" + settings.get(HttpSettings.PORT) + ".pid";
      return Daemon.detach(flags, new PidFile(Path.of(pidPath.isEmpty() ? byDefault : pidPath)));
    }
    Logs.start(LogSettings.from(settings, System.getenv(), isTerminal()), System.out);
    Logger log = LoggerFactory.getLogger(RunCommand.class);
    warnings.forEach(log::warn);
    Thread.setDefaultUncaughtExceptionHandler(
        (thread, e) -> log.error("Uncaught in thread {}", thread.getName(), e));

    Node node = Node.start(settings, HostEnvironment.server());
    List.of("TERM", "INT", "HUP").forEach(signal -> Signals.on(signal, node::stop));
    Signals.onUser2(
        () -> {
          log.info("SIGUSR2: rebalancing");
          node.started().thenAccept(running -> running.timers().rebalance());
        });
    try {
      awaitStart(node, pidPath);
      return awaitStop(node);
    } finally {
      Logs.stop();
      new PidFile(Path.of(pidPath)).remove();
    }
  }

  private static void awaitStart(Node node, String pidPath) {
    try {
      if (!pidPath.isEmpty()) {
        node.started()
            .thenRun(() -> {})
            .toCompletableFuture()
            .completeOnTimeout(null, START_SECONDS, TimeUnit.SECONDS)
            .join();
        new PidFile(Path.of(pidPath)).write();
      }
      node.started().toCompletableFuture().join();
    } catch (CompletionException e) {
      if (!node.isStopping()) {
        throw e.getCause() instanceof StartException fixable ? fixable : e;
      }
    } catch (StartException e) {
      node.stop();
      awaitStop(node);
      throw e;
    }
  }

  private static int awaitStop(Node node) {
    return node.stopped()
        .handle((none, failure) -> failure == null ? 0 : 1)
        .toCompletableFuture()
        .join();
  }

  @SuppressWarnings("SystemConsoleNull") // It is null with no terminal before Java 22, and from 25.
  private static boolean isTerminal() {
    Console console = System.console();
    try {
      // From Java 22 there may be a console with no terminal behind it.
      return console != null && (boolean) Console.class.getMethod("isTerminal").invoke(console);
    } catch (ReflectiveOperationException beforeJava22) {
      return true;
    }
  }
}
