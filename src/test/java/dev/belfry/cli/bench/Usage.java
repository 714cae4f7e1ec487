package dev.belfry.cli.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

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
    return read(pid, "status", "VmRSS:") * 1024 / 1e6;
  }

  static double peakResidentMegabytes(long pid) throws IOException {
    return read(pid, "status", "VmHWM:") * 1024 / 1e6;
  }

  static double writtenMegabytes(long pid) throws IOException {
    return read(pid, "io", "write_bytes:") / 1e6;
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
  private static long read(long pid, String file, String field) throws IOException {
    return Files.readAllLines(Path.of("/proc/" + pid + "/" + file)).stream()
        .filter(line -> line.startsWith(field))
        .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
        .findFirst()
        .orElseThrow();
  }

  static double liveHeapMegabytes(long pid) throws IOException, InterruptedException {
    String jcmd = Path.of(System.getProperty("java.home"), "bin/jcmd").toString();
    Process histogram =
        new ProcessBuilder(jcmd, Long.toString(pid), "GC.class_histogram")
            .redirectErrorStream(true)
            .start();
    String output = new String(histogram.getInputStream().readAllBytes(), UTF_8).strip();
    if (histogram.waitFor() != 0) {
      throw new IOException(output);
    }
    return Long.parseLong(output.substring(output.lastIndexOf(' ') + 1)) / 1e6;
  }
}
