package dev.belfry.bench;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;

/** What processes use of the machine. A megabyte is a million bytes. */
final class Usage {
  private static final long LOOK_MILLIS = 250;
  private static final double QUIET_CORES = 0.3;
  private static final int MAX_LOOKS = 80;

  private Usage() {}

  static double cpuSeconds(long pid) {
    return ProcessHandle.of(pid)
            .flatMap(process -> process.info().totalCpuDuration())
            .orElse(Duration.ZERO)
            .toMillis()
        / 1e3;
  }

  /** Waits, 20 s at most, for compactions and the like, so that no round pays for another's. */
  static void awaitQuiet() throws InterruptedException {
    for (int look = 0; look < MAX_LOOKS; look++) {
      double before = childrenCpuSeconds();
      Thread.sleep(LOOK_MILLIS);
      if (childrenCpuSeconds() - before < QUIET_CORES * LOOK_MILLIS / 1e3) {
        return;
      }
    }
  }

  static double residentMegabytes(long pid) throws IOException {
    return statusMegabytes(pid, "VmRSS:");
  }

  static double peakResidentMegabytes(long pid) throws IOException {
    return statusMegabytes(pid, "VmHWM:");
  }

  static double diskMegabytes(Path path) {
    File[] children = path.toFile().listFiles();
    if (children == null) {
      return path.toFile().length() / 1e6;
    }
    double sum = 0;
    for (File child : children) {
      sum += diskMegabytes(child.toPath());
    }
    return sum;
  }

  private static double childrenCpuSeconds() {
    return ProcessHandle.current().descendants().mapToDouble(each -> cpuSeconds(each.pid())).sum();
  }

  /** Needs Linux. */
  private static double statusMegabytes(long pid, String field) throws IOException {
    return Files.readAllLines(Path.of("/proc/" + pid + "/status")).stream()
        .filter(line -> line.startsWith(field))
        .mapToDouble(line -> Long.parseLong(line.replaceAll("\\D", "")) * 1024 / 1e6)
        .findFirst()
        .orElseThrow();
  }
}
