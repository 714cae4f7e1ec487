package dev.belfry.skyring;

import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The LevelDB folders in the test resources, whose README says what they hold. */
final class SkyringFolders {
  private static final Path ROOT = Path.of("src/test/resources/skyring-leveldb");

  private SkyringFolders() {}

  static Path copy(String name, Path target) throws IOException {
    Files.createDirectories(target);
    try (Stream<Path> files = Files.list(ROOT.resolve(name))) {
      for (Path file : files.toList()) {
        Files.copy(file, target.resolve(file.getFileName()));
      }
    }
    return target;
  }

  /** Returns the timers that {@code db} holds. */
  static List<JsonObject> expected() throws IOException {
    return Files.readAllLines(ROOT.resolve("expected.jsonl")).stream()
        .map(JsonObject::new)
        .toList();
  }

  /** Returns the bytes and the modification time of each file directly in a folder. */
  static Map<String, String> contents(Path folder) throws IOException {
    Map<String, String> contents = new TreeMap<>();
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        contents.put(
            file.getFileName().toString(),
            Files.getLastModifiedTime(file) + HexFormat.of().formatHex(Files.readAllBytes(file)));
      }
    }
    return contents;
  }
}
