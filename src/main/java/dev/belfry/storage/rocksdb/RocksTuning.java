package dev.belfry.storage.rocksdb;

import dev.belfry.capacity.Descriptors;
import java.util.List;
import java.util.Properties;
import org.jspecify.annotations.Nullable;
import org.rocksdb.AbstractNativeReference;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.ColumnFamilyOptions;
import org.rocksdb.CompressionType;
import org.rocksdb.DBOptions;
import org.rocksdb.IndexType;
import org.rocksdb.InfoLogLevel;
import org.rocksdb.LRUCache;
import org.rocksdb.Options;
import org.rocksdb.TablePropertiesCollectorFactory;
import org.rocksdb.WriteBufferManager;

/**
 * RocksDB's options for use as a queue inside one memory budget, and the native objects behind
 * them.
 */
final class RocksTuning implements AutoCloseable {
  private static final int AMPLE_FILES = 2_048;

  private final Options options;
  private final TablePropertiesCollectorFactory onDeletions;
  private final List<AbstractNativeReference> parts;

  RocksTuning(long memoryBytes, boolean filters) {
    var cache = new LRUCache(memoryBytes, 2, false, 0.3);
    var buffers = new WriteBufferManager(memoryBytes * 3 / 4, cache);
    var bloom = new BloomFilter(10);
    var database = new DBOptions();
    var family = ColumnFamilyOptions.getColumnFamilyOptionsFromProps(insertHints());
    onDeletions =
        TablePropertiesCollectorFactory.NewCompactOnDeletionCollectorFactory(100_000, 90_000, 0.4);
    options =
        new Options(database, family)
            .setCreateIfMissing(true)
            .setMaxOpenFiles(maxOpenFiles())
            .setWriteBufferManager(buffers)
            .setWriteBufferSize(memoryBytes / 4)
            .setMaxWriteBufferNumber(3)
            // There is one writer, and insert hints need that to be known.
            .setAllowConcurrentMemtableWrite(false)
            // Most reads are of keys that are older than the write buffers, or in none.
            .setMemtablePrefixBloomSizeRatio(0.02)
            .setMemtableWholeKeyFiltering(true)
            .setCompressionType(CompressionType.LZ4_COMPRESSION)
            // Each new table spans all partitions, so merging any rewrites the whole next level.
            .setLevel0FileNumCompactionTrigger(8)
            .setMaxBackgroundJobs(Math.max(2, Runtime.getRuntime().availableProcessors() / 2))
            // Syncing a log that is written over, and does not grow, needs no write of its
            // metadata. RocksDB's strict recovery modes would turn this off, so FolderInspection
            // does their job.
            .setRecycleLogFileNum(2)
            .setBytesPerSync(1 << 20)
            .setInfoLogLevel(InfoLogLevel.WARN_LEVEL)
            .setMaxLogFileSize(4 << 20)
            .setKeepLogFileNum(3)
            .setTableFormatConfig(tables(cache, filters ? bloom : null));
    options.setTablePropertiesCollectorFactory(List.of(onDeletions));
    parts = List.of(options, family, database, bloom, buffers, cache);
  }

  Options options() {
    return options;
  }

  @Override
  public void close() {
    parts.forEach(AbstractNativeReference::close);
    onDeletions.close();
  }

  /** With descriptors to spare every table stays open, which saves a lookup on each read. */
  private static int maxOpenFiles() {
    int share = Descriptors.ofProcess().storageFiles();
    return share < AMPLE_FILES ? share : -1;
  }

  /** Keys mostly arrive in order within their first six bytes: a region, a kind and a state. */
  private static Properties insertHints() {
    var properties = new Properties();
    properties.setProperty("memtable_insert_with_hint_prefix_extractor", "rocksdb.CappedPrefix.6");
    return properties;
  }

  /** Indexes and filters are paged through the cache, so memory does not grow with the data. */
  private static BlockBasedTableConfig tables(LRUCache cache, @Nullable BloomFilter bloom) {
    return new BlockBasedTableConfig()
        .setBlockCache(cache)
        .setBlockSize(8 << 10)
        .setFilterPolicy(bloom)
        .setIndexType(IndexType.kTwoLevelIndexSearch)
        .setPartitionFilters(true)
        .setCacheIndexAndFilterBlocks(true)
        .setCacheIndexAndFilterBlocksWithHighPriority(true)
        .setPinTopLevelIndexAndFilter(true);
  }
}
