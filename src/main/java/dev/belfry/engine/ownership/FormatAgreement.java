package dev.belfry.engine.ownership;

import dev.belfry.codec.Feature;
import dev.belfry.config.Version;
import dev.belfry.replication.ReplicaCatalog;
import dev.belfry.timer.command.Timers.Blocker;
import dev.belfry.timer.command.Timers.FormatView;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides when the cluster moves on to a newer format: once every member has allowed it for some
 * seconds, and none that was seen lately is absent.
 *
 * <p>That decision binds nobody. It only lets an owner write its next log entry in the new format,
 * and the cluster <em>has</em> a format once any partition's log does. So a node that wrongly
 * thinks itself alone changes nothing unless it also owns a partition. Timer thread only.
 */
final class FormatAgreement {
  static final long UNANIMOUS_MILLIS = 5_000;
  static final long ABSENT_MILLIS = 600_000;

  private static final Logger LOG = LoggerFactory.getLogger(FormatAgreement.class);

  private final String self;
  private final int allows;
  private final ReplicaCatalog catalog;
  private final Map<String, Long> lastSeenMonotonic = new TreeMap<>();
  private final Set<String> gone = new HashSet<>();
  private List<String> absent = List.of();
  private long upgrades;
  private int current = Feature.FIRST_FORMAT;
  private int allowedByAll = Feature.FIRST_FORMAT;
  private int allowedByPresent = Feature.FIRST_FORMAT;
  private long allowedSinceMonotonic;
  private FormatView view = FormatView.UNKNOWN;

  /** Whoever this node knew of before it started counts as seen just now. */
  FormatAgreement(
      String self, int allows, ReplicaCatalog catalog, int partitions, long monotonicMillis) {
    this.self = self;
    this.allows = allows;
    this.catalog = catalog;
    catalog.members().forEach(node -> heardOf(node, monotonicMillis));
    for (int id = 0; id < partitions; id++) {
      catalog.holders(id).forEach(node -> heardOf(node, monotonicMillis));
    }
  }

  FormatStatus status() {
    return new FormatStatus(
        Version.CURRENT, Feature.NEWEST_FORMAT, allows, current, absent, upgrades);
  }

  FormatView view() {
    return view;
  }

  /** Returns the format that the cluster has. */
  int current() {
    return current;
  }

  /** Returns the format that an owner should write. */
  int target(long monotonicMillis) {
    return monotonicMillis - allowedSinceMonotonic >= UNANIMOUS_MILLIS
        ? Math.max(current, allowedByAll)
        : current;
  }

  /** Returns the format to start with. With no data there is no way back to keep open. */
  int forNewCluster() {
    return Math.max(current, allowedByPresent);
  }

  /** Notes that some partition's log has this format. */
  void logHas(int format) {
    // A node that cannot read it is left behind, and goes on as it can.
    if (format > current && format <= Feature.NEWEST_FORMAT) {
      current = format;
      LOG.info(
          "The cluster writes format {}; releases that cannot read it can no longer join", format);
      if (allows < format) {
        LOG.warn(
            "cluster:format is {} here, but a cluster never goes back to an older format", allows);
      }
    }
  }

  /** Notes a node that a log or the ring names, which may never have been heard. */
  void heardOf(String node, long monotonicMillis) {
    if (!node.isEmpty() && !node.equals(self) && !gone.contains(node)) {
      lastSeenMonotonic.putIfAbsent(node, monotonicMillis);
    }
  }

  /** Takes an operator's statement that the absent members are gone, and passes it on. */
  void upgrade() {
    upgrades++;
    forgetAbsent();
  }

  void forgetAbsent() {
    forget(absent);
    absent = List.of();
  }

  /**
   * Takes the latest heartbeats.
   *
   * @param nodes those of all that are present, this node's included
   * @param settled whether this node has listened long enough to have heard everyone
   */
  void review(List<Heartbeat> nodes, boolean settled, long monotonicMillis) {
    Map<String, String> versions = new TreeMap<>();
    for (Heartbeat node : nodes) {
      versions.put(node.node(), node.format().version());
      logHas(node.format().current());
    }
    trackAbsent(versions.keySet(), monotonicMillis);

    int allowed = settled ? Feature.NEWEST_FORMAT : current;
    Map<String, String> reasons = new TreeMap<>();
    Set<String> missing = new TreeSet<>(absent);
    for (Heartbeat node : nodes) {
      FormatStatus said = node.format();
      allowed = Math.min(allowed, said.allows());
      missing.addAll(node.node().equals(self) ? List.of() : said.absent());
      if (said.allows() <= current) {
        reasons.put(
            node.node(),
            said.reads() <= current
                ? "runs version " + said.version()
                : "has cluster:format=" + said.allows());
      }
    }
    // Nodes that start together call each other absent for a moment after they have all been heard.
    allowedByPresent = versions.keySet().containsAll(missing) ? allowed : current;
    for (String node : missing) {
      allowed = current;
      reasons.putIfAbsent(node, "is absent; if it is gone, POST /cluster/upgrade");
    }
    if (allowed != allowedByAll) {
      allowedByAll = allowed;
      allowedSinceMonotonic = monotonicMillis;
    }
    List<Blocker> blockers = new ArrayList<>();
    if (current < Feature.NEWEST_FORMAT) {
      reasons.forEach((node, reason) -> blockers.add(new Blocker(node, reason)));
    }
    view = new FormatView(current, Feature.NEWEST_FORMAT, versions, blockers);
  }

  /** Returns what to do about those nodes that cannot read the log, or null if all can. */
  @Nullable String outdated(List<Heartbeat> nodes) {
    String names =
        nodes.stream()
            .filter(node -> node.format().reads() < current)
            .map(node -> node.node() + " (version " + node.format().version() + ")")
            .sorted()
            .collect(Collectors.joining(", "));
    return names.isEmpty()
        ? null
        : "%s cannot read the cluster's format %d, and can hold no partition until upgraded"
            .formatted(names, current);
  }

  private void trackAbsent(Set<String> present, long monotonicMillis) {
    for (String node : present) {
      if (!node.equals(self)) {
        gone.remove(node);
        lastSeenMonotonic.put(node, monotonicMillis);
      }
    }
    forget(
        lastSeenMonotonic.entrySet().stream()
            .filter(seen -> monotonicMillis - seen.getValue() >= ABSENT_MILLIS)
            .map(Map.Entry::getKey)
            .toList());
    absent = lastSeenMonotonic.keySet().stream().filter(node -> !present.contains(node)).toList();
    catalog.noteMembers(List.copyOf(lastSeenMonotonic.keySet()));
  }

  private void forget(List<String> nodes) {
    gone.addAll(nodes);
    nodes.forEach(lastSeenMonotonic::remove);
  }
}
