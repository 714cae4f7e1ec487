package dev.belfry.storage.rocksdb;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.belfry.storage.PrivateFolders;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The damaged folders that a cluster member keeps beside the one in use, each with its reason. */
final class DamagedFolders {
  private static final Logger LOG = LoggerFactory.getLogger(DamagedFolders.class);
  private static final String REASON = "DAMAGE";
  private static final int MOST_KEPT = 3;
  private static final DateTimeFormatter STAMP =
      DateTimeFormatter.ofPattern("yyyyMMdd-HHmmss-SSS", Locale.ROOT).withZone(ZoneOffset.UTC);

  private DamagedFolders() {}

  /**
   * Renames a closed folder. A disk that keeps failing must not be filled with these, so only the
   * first, which is the likeliest to hold something of its own, and the latest few are kept.
   */
  static void setAside(Path folder, String reason) throws IOException {
    Path aside = folder.resolveSibling(prefix(folder) + STAMP.format(Instant.now()));
    if (Files.exists(folder)) {
      Files.move(folder, aside);
    } else {
      PrivateFolders.create(aside);
    }
    LOG.error(
        "{}. Its files are now in {}, and this node copies its timers from NATS", reason, aside);
    try {
      Files.writeString(aside.resolve(REASON), reason + "\n");
      List<Path> kept = list(folder);
      for (int i = 1; i <= kept.size() - MOST_KEPT; i++) {
        MoreFiles.deleteRecursively(kept.get(i), RecursiveDeleteOption.ALLOW_INSECURE);
        LOG.warn("Deleted {}, since only {} damaged folders are kept", kept.get(i), MOST_KEPT);
      }
    } catch (IOException e) {
      LOG.warn("Cannot tidy the damaged folders: {}", e.toString());
    }
  }

  /** Returns a sentence on the latest folder that is kept aside, or null if there is none. */
  static @Nullable String describe(Path folder) throws IOException {
    List<Path> kept = list(folder);
    if (kept.isEmpty()) {
      return null;
    }
    Path latest = kept.get(kept.size() - 1);
    Path reason = latest.resolve(REASON);
    return "this node set its damaged store aside%s and copied its timers from NATS; check the disk, then delete %s"
        .formatted(
            Files.exists(reason)
                ? " (" + new String(Files.readAllBytes(reason), UTF_8).strip() + ")"
                : "",
            latest);
  }

  private static List<Path> list(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder.resolveSibling("."))) {
      return files
          .map(file -> String.valueOf(file.getFileName()))
          .filter(name -> name.startsWith(prefix(folder)))
          .sorted()
          .map(folder::resolveSibling)
          .toList();
    }
  }

  private static String prefix(Path folder) {
    return folder.getFileName() + ".damaged-";
  }
}
