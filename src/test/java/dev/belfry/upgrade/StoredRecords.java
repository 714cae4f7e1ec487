package dev.belfry.upgrade;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import java.util.HexFormat;
import java.util.Map;
import java.util.TreeMap;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;

/**
 * Every key and value in a stopped node's folder. These, and not the files, are what a refusal must
 * leave alone: RocksDB rewrites its own log and manifest whenever it is opened for writing.
 */
final class StoredRecords {
  private StoredRecords() {}

  static Map<String, String> of(BelfryProcess node) throws RocksDBException {
    Map<String, String> records = new TreeMap<>();
    try (RocksDB db = RocksDB.openReadOnly(node.data().resolve("rocksdb").toString());
        RocksIterator each = db.newIterator()) {
      for (each.seekToFirst(); each.isValid(); each.next()) {
        records.put(HexFormat.of().formatHex(each.key()), HexFormat.of().formatHex(each.value()));
      }
      each.status();
    }
    assertThat(records).isNotEmpty();
    return records;
  }
}
