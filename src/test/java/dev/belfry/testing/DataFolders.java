package dev.belfry.testing;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Copies, compares and damages the files of a data folder. */
public final class DataFolders {
  private DataFolders() {}

  /** What can happen to a file. */
  public enum Harm {
    FLIP,
    TRUNCATE,
    DELETE;

    /** Strikes at a fraction of the file's length. */
    public void strike(Path file, double where) throws IOException {
      byte[] bytes = Files.readAllBytes(file);
      int at = (int) (where * bytes.length);
      if (this == DELETE) {
        Files.delete(file);
      } else if (this == TRUNCATE) {
        Files.write(file, Arrays.copyOf(bytes, at));
      } else if (bytes.length > 0) {
        // In place, since a running node may have the file open.
        try (var open = new RandomAccessFile(file.toFile(), "rw")) {
          open.seek(at);
          open.write(bytes[at] ^ (1 << at % 8));
        }
      }
    }
  }

  /** Returns the files in a data folder's RocksDB subfolder, by name. */
  public static List<Path> files(Path data) throws IOException {
    try (Stream<Path> files = Files.list(data.resolve("rocksdb"))) {
      return files.sorted().toList();
    }
  }

  /** Returns the largest file whose name ends so. */
  public static Path largest(Path data, String suffix) throws IOException {
    return files(data).stream()
        .filter(file -> file.toString().endsWith(suffix))
        .max(Comparator.comparingLong(file -> file.toFile().length()))
        .orElseThrow();
  }

  /** Copies a data folder. That of an idle node is copied as {@code kill -9} would leave it. */
  public static Path copy(Path data, Path to) throws IOException {
    Path rocks = Files.createDirectories(to.resolve("rocksdb"));
    for (Path file : files(data)) {
      Files.copy(file, rocks.resolve(file.getFileName()));
    }
    return to;
  }

  /** Returns a checksum for each file but RocksDB's diagnostic logs. */
  public static Map<String, Integer> fingerprint(Path data) throws IOException {
    Map<String, Integer> sums = new TreeMap<>();
    for (Path file : files(data)) {
      sums.put(file.getFileName().toString(), Arrays.hashCode(Files.readAllBytes(file)));
    }
    sums.keySet().removeIf(name -> name.startsWith("LOG"));
    return sums;
  }
}
