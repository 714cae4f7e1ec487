package dev.belfry.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.opentest4j.TestAbortedException;

/**
 * Adds to a test's failure what its processes printed since the test before it. The failure shows
 * the end of each log without its debug lines, and the whole is kept in {@code
 * target/process-logs}.
 *
 * <p>JUnit finds this extension by itself, and {@link BelfryProcess} and {@link NatsServer} tell it
 * of their logs. It relies on each JVM running one test at a time.
 */
public final class ProcessLogs implements AfterEachCallback, AfterAllCallback {
  private static final int SHOWN_LINES = 60;
  private static final int SHOWN_LINE_LENGTH = 600;
  private static final String DEBUG_LINE = "\"level\":\"debug\"";
  private static final Map<Path, Log> LOGS = new LinkedHashMap<>();

  /** The file stays open, so that it can be read after the test has deleted its folder. */
  private record Log(String name, RandomAccessFile file) {}

  /** Carries the logs, as a suppressed exception, to wherever the failure is reported. */
  private static final class Output extends Exception {
    Output(String text) {
      super(text, null, false, false);
    }
  }

  /** Follows a log file, which must exist, until the end of the test class. */
  public static void watch(String name, Path file) {
    synchronized (LOGS) {
      try {
        if (!LOGS.containsKey(file)) {
          LOGS.put(file, new Log(name, new RandomAccessFile(file.toFile(), "r")));
        }
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  @Override
  public void afterEach(ExtensionContext context) throws IOException {
    report(context, "." + context.getRequiredTestMethod().getName());
  }

  @Override
  public void afterAll(ExtensionContext context) throws IOException {
    report(context, "");
    if (context.getEnclosingTestClasses().isEmpty()) {
      synchronized (LOGS) {
        for (Log log : LOGS.values()) {
          log.file().close();
        }
        LOGS.clear();
      }
    }
  }

  private static void report(ExtensionContext context, String method) throws IOException {
    Throwable failure = context.getExecutionException().orElse(null);
    Path folder =
        Path.of("target/process-logs", context.getRequiredTestClass().getSimpleName() + method);
    synchronized (LOGS) {
      int number = 0;
      for (Log log : LOGS.values()) {
        long unread = log.file().length() - log.file().getFilePointer();
        if (failure == null || failure instanceof TestAbortedException || unread <= 0) {
          log.file().seek(log.file().length());
        } else {
          byte[] bytes = new byte[Math.toIntExact(unread)];
          log.file().readFully(bytes);
          Path copy = Files.createDirectories(folder).resolve(++number + ".log");
          Files.write(copy, bytes);
          String heading = "%s (all of it is in %s)".formatted(log.name(), copy);
          failure.addSuppressed(new Output(heading + end(new String(bytes, UTF_8))));
        }
      }
    }
  }

  private static String end(String text) {
    List<String> lines = text.lines().filter(line -> !line.contains(DEBUG_LINE)).toList();
    StringBuilder end = new StringBuilder();
    for (String line : lines.subList(Math.max(0, lines.size() - SHOWN_LINES), lines.size())) {
      end.append("\n    | ").append(line, 0, Math.min(line.length(), SHOWN_LINE_LENGTH));
    }
    return end.toString();
  }
}
