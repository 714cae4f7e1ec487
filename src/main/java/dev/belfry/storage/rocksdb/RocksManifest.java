package dev.belfry.storage.rocksdb;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.storage.DamagedStoreException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collection;
import java.util.Map;
import java.util.TreeMap;

/**
 * What a RocksDB manifest adds up to: the tables in use, the last write that they hold, and the
 * first write-ahead log that holds more. The encoding is that of {@code db/version_edit.cc}.
 */
final class RocksManifest {
  private static final int COMPARATOR = 1;
  private static final int LOG_NUMBER = 2;
  private static final int NEXT_FILE_NUMBER = 3;
  private static final int LAST_SEQUENCE = 4;
  private static final int COMPACT_CURSOR = 5;
  private static final int DELETED_FILE = 6;
  private static final int PREVIOUS_LOG_NUMBER = 9;
  private static final int MIN_LOG_NUMBER = 10;
  private static final int NEW_FILE = 103;
  private static final int MAX_COLUMN_FAMILY = 203;
  private static final int MAY_BE_IGNORED = 1 << 13;
  private static final int END_OF_FIELDS = 1;
  private static final int EPOCH_FIELD = 13;

  /** Later than any real write, with room left for more. */
  private static final long LATE_SEQUENCE = 1L << 54;

  private final String name;
  private final Map<Long, Table> tables = new TreeMap<>();
  private long logNumber = -1;
  private long lastSequence = -1;

  /** A table, with the bytes that list it. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record Table(long number, long size, byte[] listing) {
    /** Describes a table of which nothing else is known. One of a higher rank counts as newer. */
    static Table ranked(long number, long size, int rank) {
      byte[] last = new byte[2 * Long.BYTES];
      Arrays.fill(last, 0, Long.BYTES, (byte) 0xff);
      Out out = new Out(64).number(NEW_FILE).number(0).number(number).number(size);
      out.bytes(new byte[Long.BYTES]).bytes(last).number(0).number(LATE_SEQUENCE);
      out.number(EPOCH_FIELD).bytes(new Out(8).number(rank + 1L).toArray()).number(END_OF_FIELDS);
      return new Table(number, size, out.toArray());
    }

    String name() {
      return RocksFiles.name(number, RocksFiles.TABLE);
    }
  }

  private RocksManifest(String name) {
    this.name = name;
  }

  /** Reads the current manifest. A last record that is torn is left out, as RocksDB leaves it. */
  static RocksManifest read(Path folder) throws IOException {
    Path file = RocksFiles.manifest(folder);
    var manifest = new RocksManifest(String.valueOf(file.getFileName()));
    RecordLog.readManifest(file, manifest::apply);
    if (manifest.logNumber < 0 || manifest.lastSequence < 0) {
      throw new DamagedStoreException(manifest.name + " is cut short or damaged", null);
    }
    return manifest;
  }

  /** Makes a folder that holds these tables into a database with no write-ahead log. */
  static void write(Path folder, Collection<Table> tables) throws IOException {
    long number = 1 + tables.stream().mapToLong(Table::number).max().orElse(0);
    Out edit = new Out(1024).number(LOG_NUMBER).number(0).number(NEXT_FILE_NUMBER);
    edit.number(number + 1).number(LAST_SEQUENCE).number(LATE_SEQUENCE);
    tables.forEach(table -> edit.raw(table.listing()));
    String name = "MANIFEST-" + RocksFiles.name(number, "");
    Files.write(folder.resolve(name), RecordLog.manifestOf(edit.toArray()));
    Files.writeString(folder.resolve(RocksFiles.CURRENT), name + "\n");
  }

  String name() {
    return name;
  }

  Collection<Table> tables() {
    return tables.values();
  }

  boolean lists(Path table) {
    return tables.containsKey(RocksFiles.number(table));
  }

  /** Returns the number below which all write-ahead logs have been flushed to tables. */
  long logNumber() {
    return logNumber;
  }

  /** Returns the sequence number of the last write that was flushed to a table. */
  long lastSequence() {
    return lastSequence;
  }

  private void apply(byte[] edit, long damagedAt) throws IOException {
    if (damagedAt != RecordLog.NOWHERE) {
      throw new DamagedStoreException(name + " is damaged at byte " + damagedAt, null);
    }
    In in = new In(edit);
    while (in.hasMore()) {
      int start = in.skip(0);
      int tag = in.count();
      switch (tag) {
        case LOG_NUMBER -> logNumber = Math.max(logNumber, in.number());
        case LAST_SEQUENCE -> lastSequence = Math.max(lastSequence, in.number());
        case NEXT_FILE_NUMBER, PREVIOUS_LOG_NUMBER, MIN_LOG_NUMBER, MAX_COLUMN_FAMILY ->
            in.number();
        case COMPACT_CURSOR -> {
          in.number();
          in.bytes();
        }
        case DELETED_FILE -> {
          in.number();
          tables.remove(in.number());
        }
        case NEW_FILE -> add(in, edit, start);
        default -> {
          if (tag != COMPARATOR && (tag & MAY_BE_IGNORED) == 0) {
            throw new IOException(name + " was written by a newer RocksDB; run a newer release");
          }
          in.bytes();
        }
      }
    }
  }

  /** Reads the level, number, size, two keys, two sequence numbers and the optional fields. */
  private void add(In in, byte[] edit, int start) {
    in.number();
    long number = in.number();
    long size = in.number();
    in.bytes();
    in.bytes();
    in.number();
    in.number();
    while (in.count() != END_OF_FIELDS) {
      in.bytes();
    }
    tables.put(number, new Table(number, size, Arrays.copyOfRange(edit, start, in.skip(0))));
  }
}
