package dev.belfry.storage.rocksdb;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.belfry.engine.SampleFolder;
import dev.belfry.node.Salvage;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Tools;
import io.vertx.core.json.JsonObject;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Records every system call of a lone node that takes creates and cancels, through enough data to
 * flush, reuse its logs and compact. The power is then cut at seeded points of that record. {@code
 * -Dseed=S} picks other points, and {@code -Dplaces=N} more of them.
 */
class PowerCutIT {
  private static final int TIMERS = 120;
  private static final Pattern CREATED =
      Pattern.compile("(?is)HTTP/1.1 201.*location: /timer/(\\w+)");

  @TempDir Path folder;
  private final Set<String> created = new TreeSet<>();
  private final Set<String> cancelled = new TreeSet<>();

  @Test
  void everyAcknowledgedCreateAndCancelOutlastsAPowerCut() throws IOException {
    Path data = folder.toRealPath().resolve("data");
    Path trace = record(data);
    var random = new Random(Long.getLong("seed", 1));
    int cuts = 0;
    var disk = new TracedDisk(data.resolve("rocksdb"), this::noteAnswer);
    try (BufferedReader lines = Files.newBufferedReader(trace, ISO_8859_1)) {
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        // Writes are most of the calls, and the others are where a mistake in the order would show.
        double odds =
            (line.contains("rename") ? 30 : 1) * Integer.getInteger("places", 20) / 1_000.0;
        if (disk.replay(line) && random.nextDouble() < odds) {
          verify(disk, ++cuts % 2 == 0 ? random : null, line);
        }
      }
    }
    verify(disk, null, "the end");
    assertThat(created).hasSize(TIMERS);
    assertThat(cancelled).hasSize(TIMERS / 4);
    assertThat(cuts).isGreaterThan(5);

    // This folder also has what a small one lacks: several levels, and logs kept for reuse.
    assertThat(Salvage.check(data, line -> {}).sound()).isTrue();
    Files.delete(RocksFiles.manifest(data.resolve("rocksdb")));
    Salvage.copy(data, folder.resolve("salvaged"), 16, line -> {});
    created.removeAll(cancelled);
    assertThat(SampleFolder.pendingIn(folder.resolve("salvaged"), 16)).isEqualTo(created);
  }

  private Path record(Path data) throws IOException {
    Path trace = folder.resolve("trace");
    Path java = Files.createDirectories(folder.resolve("traced/bin")).resolve("java");
    Files.writeString(
        java,
        """
        #!/bin/sh
        exec '%s' -f -y -xx -qq -s4000000 --seccomp-bpf -o'%s' -esignal=none -etrace='%s' '%s/bin/java' "$@"
        """
            .formatted(
                Tools.require("strace"), trace, TracedDisk.CALLS, System.getProperty("java.home")));
    assertThat(java.toFile().setExecutable(true)).isTrue();
    try (BelfryProcess node =
        BelfryProcess.node(folder, "--storage:path=" + data, "--storage:memoryMiB=16")
            .javaHome(folder.resolve("traced"))) {
      try {
        node.start().awaitReady();
        String body =
            JsonObject.of(
                    "timeout", 3_600_000,
                    "data", "x".repeat(160_000),
                    "callback",
                        JsonObject.of("transport", "http", "method", "post", "uri", node.url()))
                .encode();
        for (int i = 0; i < TIMERS; i++) {
          assertThat(node.send("POST", "/timer", body, "x-timer-id", "t" + i).statusCode())
              .isEqualTo(201);
          if (i % 4 == 3) {
            assertThat(node.send("DELETE", "/timer/t" + (i - 3), "").statusCode()).isEqualTo(202);
          }
        }
      } finally {
        // The node is the child of strace, which then ends too.
        ProcessHandle.of(node.pid())
            .ifPresent(strace -> strace.children().forEach(ProcessHandle::destroy));
        node.awaitExit();
      }
    }
    return trace;
  }

  private void noteAnswer(String sent) {
    Matcher create = CREATED.matcher(sent);
    if (create.find()) {
      created.add(create.group(1));
    } else if (sent.contains("HTTP/1.1 202")) {
      cancelled.add("t" + 4 * cancelled.size());
    }
  }

  private void verify(TracedDisk disk, Random luck, String after) throws IOException {
    Path left = folder.resolve("left");
    disk.cutPower(left.resolve("rocksdb"), luck);
    Set<String> expected = new TreeSet<>(created);
    expected.removeAll(cancelled);
    expected.remove("t" + 4 * cancelled.size()); // Its cancel may be under way.
    Set<String> pending = SampleFolder.pendingIn(left, 16);
    assertThat(pending)
        .as("after %.120s", after)
        .containsAll(expected)
        .noneMatch(cancelled::contains);
    MoreFiles.deleteRecursively(left, RecursiveDeleteOption.ALLOW_INSECURE);
  }
}
