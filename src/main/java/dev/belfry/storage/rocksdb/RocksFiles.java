package dev.belfry.storage.rocksdb;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.belfry.storage.DamagedStoreException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The names of the files in a RocksDB folder. */
final class RocksFiles {
  static final String CURRENT = "CURRENT";
  static final String LOCK = "LOCK";
  static final String LOG = ".log";
  static final String TABLE = ".sst";

  private RocksFiles() {}

  static String name(long number, String suffix) {
    return String.format(Locale.ROOT, "%06d%s", number, suffix);
  }

  static long number(Path file) {
    return Long.parseLong(String.valueOf(file.getFileName()).replaceAll("\\D", ""));
  }

  /** Returns the write-ahead logs or the tables, lowest number first. */
  static List<Path> list(Path folder, String suffix) throws IOException {
    String pattern = "\\d{1,18}" + Pattern.quote(suffix);
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .filter(file -> String.valueOf(file.getFileName()).matches(pattern))
          .sorted(Comparator.comparingLong(RocksFiles::number))
          .toList();
    }
  }

  /** Returns whether the disk could not give a file's bytes, which is damage and no refusal. */
  static boolean isBadSector(Exception failure) {
    return String.valueOf(failure.getMessage()).contains("Input/output error");
  }

  /** Returns the manifest that {@code CURRENT} names, once it is known to exist. */
  static Path manifest(Path folder) throws IOException {
    Path current = folder.resolve(CURRENT);
    if (Files.notExists(current)) {
      throw new DamagedStoreException(CURRENT + " is missing", null);
    }
    String name;
    try {
      name = new String(Files.readAllBytes(current), ISO_8859_1);
    } catch (IOException e) {
      throw isBadSector(e)
          ? new DamagedStoreException(CURRENT + " cannot be read: " + e.getMessage(), e)
          : e;
    }
    if (!name.matches("MANIFEST-\\d{1,18}\n")) {
      throw new DamagedStoreException(CURRENT + " is damaged: it names no manifest", null);
    }
    Path manifest = folder.resolve(name.strip());
    if (Files.notExists(manifest)) {
      throw new DamagedStoreException(name.strip() + ", which CURRENT names, is missing", null);
    }
    return manifest;
  }
}
