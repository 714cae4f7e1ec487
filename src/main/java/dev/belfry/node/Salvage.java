package dev.belfry.node;

import dev.belfry.codec.Clocks;
import dev.belfry.codec.Feature;
import dev.belfry.engine.partition.PartitionAudit;
import dev.belfry.engine.partition.PartitionBuilder;
import dev.belfry.engine.runtime.SystemClocks;
import dev.belfry.problem.Problems;
import dev.belfry.replication.ReplicaCatalog;
import dev.belfry.replication.SalvageSurvey;
import dev.belfry.replication.StoreHeader;
import dev.belfry.spi.Storage;
import dev.belfry.storage.PrivateFolders;
import dev.belfry.storage.StorageSettings;
import dev.belfry.storage.StorageWriter;
import dev.belfry.storage.rocksdb.RocksFolders;
import dev.belfry.storage.rocksdb.RocksRescue;
import dev.belfry.timer.Ids;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Verifies a data folder that no node is using, and can copy what is readable into a new one. The
 * original is only read. The copy is built from the timers alone, so it is consistent whatever was
 * lost, and has a history of its own: a cluster that it joins merges its timers in.
 */
public final class Salvage {
  private static final String PARTIAL = "partial";

  private final Consumer<String> report;
  private final List<PartitionBuilder> builders = new ArrayList<>();
  private int partitions;
  private long damagedPlaces;
  private long pending;
  private long dead;
  private long lost;
  private long doubted;
  private long missing;
  private long surplus;

  /**
   * What was found.
   *
   * @param lost timers that cannot be read, and whose ids are known
   * @param doubted timers that were read, but may be out of date
   * @param missing by how many the timers fall short of their partitions' totals
   * @param surplus by how many they exceed them
   */
  public record Summary(
      long damagedPlaces,
      long pending,
      long dead,
      long lost,
      long doubted,
      long missing,
      long surplus) {
    public boolean sound() {
      return damagedPlaces + lost + doubted + missing + surplus == 0;
    }
  }

  private Salvage(Consumer<String> report) {
    this.report = report;
  }

  /** Verifies a folder, and reports each finding as a line. */
  public static Summary check(Path folder, Consumer<String> report) throws IOException {
    Path scratch = Path.of(System.getProperty("java.io.tmpdir"));
    try (RocksRescue source = RocksRescue.open(locate(folder), scratch)) {
      return new Salvage(report).read(source, SalvageSurvey.of(source.storage()));
    }
  }

  /**
   * Does the same, and fills a new data folder.
   *
   * @param partitions how many the new folder gets, if the old one's count cannot be read
   */
  public static Summary copy(Path folder, Path target, int partitions, Consumer<String> report)
      throws IOException {
    Path rocks = locate(folder);
    checkTarget(folder, target);
    // Until it is whole, no node takes it for its data.
    Path partial = PrivateFolders.create(target).resolve(PARTIAL);
    var salvage = new Salvage(report);
    Summary summary;
    try (RocksRescue source = RocksRescue.open(rocks, target);
        Storage copy = RocksFolders.openAlone(partial, 64 << 20, new Problems())) {
      SalvageSurvey survey = SalvageSurvey.of(source.storage());
      StoreHeader header =
          Objects.requireNonNullElse(
              survey.header(), new StoreHeader(Feature.NEWEST_FORMAT, partitions, ""));
      ReplicaCatalog catalog =
          catalog(copy, new StoreHeader(header.format(), header.partitions(), ""));
      salvage.partitions = header.partitions();
      for (int id = 0; id < header.partitions(); id++) {
        salvage.builders.add(new PartitionBuilder(catalog.localLog(id)));
      }
      summary = salvage.read(source, survey);
      salvage.builders.forEach(PartitionBuilder::flush);
      // This names the old folder's cluster again, so that its timers are not also fired alone.
      catalog(copy, header);
    }
    Files.move(partial, target.resolve(StorageSettings.ROCKSDB));
    try (FileChannel entries = FileChannel.open(target)) {
      entries.force(true);
    }
    return summary;
  }

  /** Refuses the target of a salvage that was cut off, on which a node would start empty. */
  static void checkFinished(Path folder) throws IOException {
    if (Files.notExists(folder.resolve(StorageSettings.ROCKSDB))
        && RocksRescue.holdsData(folder.resolve(PARTIAL))) {
      throw new IOException(
          folder + " holds a salvage that did not finish; delete it, and run belfry salvage again");
    }
  }

  private Summary read(RocksRescue source, SalvageSurvey survey) {
    for (String damage : source.damage()) {
      damagedPlaces++;
      report.accept("damaged: " + damage);
    }
    if (survey.header() == null && !survey.regions().isEmpty()) {
      damagedPlaces++;
      report.accept("damaged: the record of the partition count and the cluster's name is lost");
    }
    for (SalvageSurvey.Region region : survey.regions()) {
      if (region.partition().isEmpty()) {
        damagedPlaces++;
        report.accept("damaged: the record of a partition is lost; its timers are still read");
      }
      var findings = new RegionFindings(region.partition().orElse(-1));
      long excess =
          new PartitionAudit(
                  region.keys(), key -> source.isStale(region.keys().full(key)), findings)
              .run();
      missing += Math.max(0, -excess);
      surplus += Math.max(0, excess);
      if (!builders.isEmpty() && findings.partition >= 0) {
        builders.get(findings.partition).keepRecordsOf(region.keys());
      }
    }
    return new Summary(damagedPlaces, pending, dead, lost, doubted, missing, surplus);
  }

  /** Accepts a data folder, its RocksDB subfolder, or one of those that a member has set aside. */
  private static Path locate(Path folder) throws IOException {
    for (Path place : List.of(folder.resolve(StorageSettings.ROCKSDB), folder)) {
      if (RocksRescue.holdsData(place)) {
        return place;
      }
    }
    throw new IOException(
        folder + " holds no data of the rocksdb backend; name the folder that storage:path names");
  }

  private static void checkTarget(Path folder, Path target) throws IOException {
    Path existing = target.toAbsolutePath().normalize();
    while (!Files.exists(existing)) {
      existing = Objects.requireNonNull(existing.getParent());
    }
    if (existing.toRealPath().startsWith(folder.toRealPath())) {
      throw new IOException(target + " lies inside " + folder + ", which must stay as it is");
    }
    if (Files.exists(target)) {
      try (Stream<Path> files = Files.list(target)) {
        if (files.anyMatch(file -> !file.endsWith("lost+found"))) {
          throw new IOException(target + " is not empty; name a new folder");
        }
      }
    }
  }

  private static ReplicaCatalog catalog(Storage storage, StoreHeader header) {
    var writer =
        new StorageWriter() {
          @Override
          public void write(Storage.Batch batch, boolean durable, Runnable done) {
            try {
              storage.write(batch, durable);
            } catch (IOException e) {
              throw new UncheckedIOException(e);
            }
            done.run();
          }

          @Override
          public @Nullable String fault() {
            return null;
          }
        };
    Clocks clocks = new SystemClocks(InstantSource.system());
    return new ReplicaCatalog(storage, writer, new SecureRandom(), clocks, header, false);
  }

  private final class RegionFindings implements PartitionAudit.Findings {
    /** The region's partition, which its timers tell if the catalog does not; or -1. */
    int partition;

    RegionFindings(int partition) {
      this.partition = partition;
    }

    @Override
    public void found(Timer timer) {
      if (!builders.isEmpty()) {
        partition = Ids.partition(timer.id(), partitions);
        if (!builders.get(partition).add(timer)) {
          return;
        }
      }
      pending += timer.state().live() ? 1 : 0;
      dead += timer.state() == State.DEAD ? 1 : 0;
    }

    @Override
    public void lost(String id, String reason) {
      lost++;
      report.accept("lost: " + id + " (" + reason + ")");
    }

    @Override
    public void doubted(String id) {
      doubted++;
      report.accept("may have come back: " + id);
    }
  }
}
