package dev.belfry.skyring.leveldb;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.collect.AbstractIterator;
import com.google.common.collect.Iterators;
import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import dev.belfry.skyring.leveldb.LevelFormat.Entry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A LevelDB folder, read without changing it. LevelDB and its Java port rewrite a folder that they
 * open and pass over some damage in silence, and RocksDB no longer reads these tables.
 */
public final class LevelFolder {
  private final Path folder;

  /** As the manifest has them: a level in the low bits, because a table can move between levels. */
  private final SortedSet<Long> tables = new TreeSet<>();

  private long firstLog;

  private LevelFolder(Path folder) {
    this.folder = folder;
  }

  public static boolean isAt(Path folder) {
    return Files.isRegularFile(folder.resolve("CURRENT"));
  }

  /** Reads the manifest, without which old files cannot be told from current ones. */
  public static LevelFolder open(Path folder) throws IOException {
    refuseIfInUse(folder.resolve("LOCK"));
    String name = Files.readString(folder.resolve("CURRENT"), ISO_8859_1).strip();
    if (!name.matches("MANIFEST-\\d+") || !Files.exists(folder.resolve(name))) {
      throw new IOException("the manifest that CURRENT names is missing");
    }
    LevelFolder level = new LevelFolder(folder);
    List<String> damage = new ArrayList<>();
    LevelLog.read(folder.resolve(name), level::applyEdit, damage::add);
    if (!damage.isEmpty()) {
      throw new IOException(damage.get(0));
    }
    return level;
  }

  /** Returns a name for the contents, which stays the same if the folder is moved or copied. */
  public String fingerprint() throws IOException {
    Hasher hasher = Hashing.sha256().newHasher();
    for (Path file : Stream.concat(tableFiles().stream(), logFiles().stream()).toList()) {
      if (Files.exists(file)) {
        hasher.putBytes(
            com.google.common.io.Files.asByteSource(file.toFile())
                .hash(Hashing.sha256())
                .asBytes());
      }
    }
    return hasher.hash().toString();
  }

  /** Returns the latest value of every key that has one, in key order. */
  public Iterator<Entry> entries(Consumer<String> damage) throws IOException {
    List<Iterator<Entry>> sources = new ArrayList<>();
    for (Path table : tableFiles()) {
      if (Files.exists(table)) {
        sources.add(LevelTable.read(table, damage));
      } else {
        damage.accept(table.getFileName() + ": missing");
      }
    }
    // LevelDB turns a log into a table at a few megabytes, so logs fit in memory.
    List<Entry> logged = new ArrayList<>();
    for (Path log : logFiles()) {
      LevelLog.read(log, batch -> readBatch(batch, logged), damage);
    }
    logged.sort(LevelFormat.ORDER);
    sources.add(logged.iterator());
    return latest(Iterators.mergeSorted(sources, LevelFormat.ORDER));
  }

  private static Iterator<Entry> latest(Iterator<Entry> all) {
    return new AbstractIterator<>() {
      private byte @Nullable [] previousKey;

      @Override
      protected @Nullable Entry computeNext() {
        while (all.hasNext()) {
          Entry entry = all.next();
          boolean newest = !Arrays.equals(entry.key(), previousKey);
          previousKey = entry.key();
          if (newest && entry.value() != null) {
            return entry;
          }
        }
        return endOfData();
      }
    };
  }

  private static void readBatch(ByteBuffer batch, List<Entry> into) {
    long sequence = batch.getLong();
    for (int left = batch.getInt(); left > 0; left--) {
      boolean put = batch.get() != 0;
      byte[] key = LevelFormat.sized(batch);
      into.add(new Entry(key, sequence++, put ? LevelFormat.sized(batch) : null));
    }
  }

  /** The tags are those of LevelDB's {@code VersionEdit}. */
  private void applyEdit(ByteBuffer edit) {
    while (edit.hasRemaining()) {
      switch ((int) LevelFormat.varint(edit)) {
        case 1 -> LevelFormat.sized(edit); // The comparator's name.
        case 2 -> firstLog = LevelFormat.varint(edit);
        case 3, 4, 9 -> LevelFormat.varint(edit); // Counters that only a writer needs.
        case 5 -> { // Where the next compaction starts.
          LevelFormat.varint(edit);
          LevelFormat.sized(edit);
        }
        case 6 -> tables.remove(table(edit));
        case 7 -> { // A new table, its size and its first and last keys.
          tables.add(table(edit));
          LevelFormat.varint(edit);
          LevelFormat.sized(edit);
          LevelFormat.sized(edit);
        }
        default -> throw new IllegalArgumentException("not LevelDB's");
      }
    }
  }

  private static long table(ByteBuffer edit) {
    long level = LevelFormat.varint(edit);
    return LevelFormat.varint(edit) << 8 | level;
  }

  private List<Path> tableFiles() {
    List<Path> files = new ArrayList<>();
    for (long table : tables) {
      String number = Long.toString(table >> 8);
      String name = "0".repeat(Math.max(0, 6 - number.length())) + number;
      Path old = folder.resolve(name + ".sst");
      files.add(Files.exists(old) ? old : folder.resolve(name + ".ldb"));
    }
    return files;
  }

  private List<Path> logFiles() throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.filter(this::isCurrentLog).sorted().toList();
    }
  }

  private boolean isCurrentLog(Path file) {
    String name = String.valueOf(file.getFileName());
    return name.matches("\\d{1,18}\\.log") && Long.parseLong(name.replace(".log", "")) >= firstLog;
  }

  private static void refuseIfInUse(Path lock) throws IOException {
    if (Files.exists(lock)) {
      try (FileChannel channel = FileChannel.open(lock)) {
        if (channel.tryLock(0, Long.MAX_VALUE, true) == null) {
          throw new IOException("Skyring is still running on it");
        }
      }
    }
  }
}
