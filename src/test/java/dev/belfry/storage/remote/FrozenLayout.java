package dev.belfry.storage.remote;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;

/** The head and records of {@code formats/database-1.txt}, which every release must open. */
public record FrozenLayout(Database.Head head, List<Row> rows) {
  /** What the layout adds up to. */
  public static final Map<String, String> CONTENTS =
      Map.of(
          "checkpointed",
          "1",
          "changed",
          "after the checkpoint",
          "empty",
          "",
          "long",
          "x".repeat(100));

  /** One record, and where it lies. */
  public record Row(long segment, long index, byte[] record) {}

  public static FrozenLayout load() throws IOException {
    Database.Head head = null;
    List<Row> rows = new ArrayList<>();
    for (String line : Files.readAllLines(Path.of("src/test/resources/formats/database-1.txt"))) {
      String[] words = line.split(" ");
      if (words[0].equals("head")) {
        head =
            new Database.Head(
                Long.parseLong(words[1]), words[2], HexFormat.of().parseHex(words[3]));
      } else if (words[0].equals("record")) {
        rows.add(
            new Row(
                Long.parseLong(words[1]),
                Long.parseLong(words[2]),
                HexFormat.of().parseHex(words[3])));
      }
    }
    return new FrozenLayout(head, rows);
  }
}
