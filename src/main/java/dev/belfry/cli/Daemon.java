package dev.belfry.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.config.StartException;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * Runs the same command again in a process that outlives this one and its terminal. Waits until
 * that process has started, so that a failure to start is this one's failure too.
 */
final class Daemon {
  private Daemon() {}

  static int detach(List<String> flags, PidFile pidFile) {
    Path log = Path.of(pidFile.path().toString().replaceFirst("(\\.pid)?$", ".log"));
    long logStart = log.toFile().length();
    ProcessBuilder builder =
        new ProcessBuilder(command(flags, pidFile))
            .redirectInput(new File("/dev/null"))
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()));
    // What these hold is already among the JVM's arguments.
    builder.environment().keySet().removeAll(List.of("JDK_JAVA_OPTIONS", "JAVA_TOOL_OPTIONS"));
    try {
      Process node = builder.start();
      while (!pidFile.holds(node.pid())) {
        if (node.waitFor(20, TimeUnit.MILLISECONDS)) {
          System.err.print(readFrom(log, logStart));
          return Math.max(1, node.exitValue());
        }
      }
      System.out.printf(
          "Belfry runs as process %d. Its pid is in %s and its log in %s%n",
          node.pid(), pidFile.path(), log);
      return 0;
    } catch (IOException | InterruptedException e) {
      Throwable cause = e.getCause() == null ? e : e.getCause();
      throw new StartException(
          "cannot detach; is pidfile in a folder that can be written? " + cause.getMessage(), e);
    }
  }

  private static List<String> command(List<String> flags, PidFile pidFile) {
    // Both become the program that they run, so the pid stays the node's. macOS has no setsid.
    List<String> command = new ArrayList<>(List.of(isOnPath("setsid") ? "setsid" : "nohup"));
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(ManagementFactory.getRuntimeMXBean().getInputArguments());
    String classPath = System.getProperty("java.class.path");
    boolean oneJar = classPath.endsWith(".jar") && !classPath.contains(File.pathSeparator);
    command.addAll(
        oneJar ? List.of("-jar", classPath) : List.of("-cp", classPath, Main.class.getName()));
    command.add("run");
    command.addAll(flags);
    command.addAll(List.of("--daemon=false", "--pidfile=" + pidFile.path()));
    return command;
  }

  private static boolean isOnPath(String program) {
    return Arrays.stream(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator))
        .anyMatch(folder -> Files.isExecutable(Path.of(folder, program)));
  }

  private static String readFrom(Path log, long offset) throws IOException {
    try (InputStream in = Files.newInputStream(log)) {
      in.skipNBytes(offset);
      return new String(in.readAllBytes(), UTF_8);
    }
  }
}
