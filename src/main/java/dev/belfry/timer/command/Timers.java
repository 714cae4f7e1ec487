package dev.belfry.timer.command;

import dev.belfry.codec.Feature;
import dev.belfry.problem.Problems;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.Timer;
import io.vertx.core.Future;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Every timer of the cluster, from any node and any thread. Futures complete on the caller's Vert.x
 * context. Those that give a {@link Reply} never fail, and any of them may give {@link
 * Reply.Unavailable}; the others fail with {@link UnavailableException}.
 */
public interface Timers {
  /** Runs a command on its timer's partition. Each {@link Command} says what its replies are. */
  Future<Reply> submit(Command.ForTimer command);

  /**
   * Lists timers in the filter's order. A page may be short, or empty, and still have a successor.
   */
  Future<Page> list(TimerFilter filter, IndexKey after, int limit);

  /**
   * Cancels every live timer that matches, removes every dead one, and gives their number. The
   * filter must have a tag or a destination.
   *
   * @param dryRun whether only to count them
   */
  Future<Long> cancelAll(TimerFilter filter, boolean dryRun);

  /**
   * Fires every timer that matches, and gives their number. The filter must be for dead or retrying
   * ones.
   */
  Future<Long> fireAll(TimerFilter filter, boolean dryRun);

  /** Lists the destinations that have trouble, calls in flight or a rule, worst first. */
  Future<DestinationPage> destinations(DestinationQuery query);

  /** Changes a destination's rule, and gives the new one once every partition has it. */
  Future<DestinationRule> configure(DestinationCommand.Edit edit);

  /**
   * Merges in timers from outside, each exactly once however often this is called or interrupted,
   * and gives the number taken by this call. It waits out any outage. A timer whose id is held by a
   * different live one is stored under a longer id, with a warning.
   *
   * @param source names the set, which must give the same timers in the same order every time
   * @param timers read off the event loop
   */
  Future<Long> merge(String source, Iterator<Timer> timers);

  /** Returns the latest picture of the partitions. It costs the same however many timers exist. */
  Overview overview();

  /** Asks every node to hand over the partitions that should be elsewhere. */
  void rebalance();

  /**
   * Lets lost streams be seeded from the copies now present, without waiting for the nodes that
   * held them last.
   */
  void recover();

  /** Says that the absent members are gone, so that the cluster's format may move on. */
  void upgrade();

  /**
   * A request for a page of destinations.
   *
   * @param destination the only one to describe, or empty
   * @param configured whether to list only those with a pause or a limit
   */
  record DestinationQuery(
      String destination, boolean configured, DestinationCursor after, int limit) {}

  /**
   * A position among destinations. They are fetched in groups, by their rank in single partitions,
   * and each group is sorted by its totals.
   *
   * @param group the rank after which the group starts
   * @param within the rank by totals of the last one given from that group
   */
  record DestinationCursor(IndexKey group, IndexKey within) {
    public static final DestinationCursor START =
        new DestinationCursor(IndexKey.START, IndexKey.START);
  }

  /** A page of destinations; {@code partial} while some timers have yet to be counted. */
  record DestinationPage(
      List<DestinationStatus> destinations, @Nullable DestinationCursor next, boolean partial) {}

  /** A page of a listing; {@code next} is null on the last. */
  record Page(List<Reply.Found> timers, @Nullable IndexKey next) {}

  /**
   * The partitions as this node sees them.
   *
   * @param notReady why this node should get no traffic, or null
   * @param clockSkews by how many milliseconds each other member's clock is ahead of this node's
   * @param problems what is wrong on this node
   * @param unsettled which replica or move the cluster still waits for, or null
   */
  record Overview(
      @Nullable String notReady,
      List<PartitionView> partitions,
      FormatView format,
      Map<String, Long> clockSkews,
      List<Problems.Active> problems,
      @Nullable String unsettled) {
    public Overview(@Nullable String notReady, List<PartitionView> partitions) {
      this(notReady, partitions, FormatView.UNKNOWN, Map.of(), List.of(), null);
    }
  }

  /**
   * The format that the cluster, or a lone node, writes.
   *
   * @param current that format, or 0 before this node knows it
   * @param newest the newest that this node could write
   * @param versions each present member's version, by identity
   * @param blockers who keeps the cluster from moving on
   */
  record FormatView(int current, int newest, Map<String, String> versions, List<Blocker> blockers) {
    public static final FormatView UNKNOWN =
        new FormatView(0, Feature.NEWEST_FORMAT, Map.of(), List.of());

    /** Returns why a feature cannot be used yet, or null if it can. */
    public @Nullable String refusal(Feature feature) {
      if (feature == Feature.BASE || feature.isIn(current)) {
        return null;
      }
      String why =
          blockers.isEmpty()
              ? "it should move on within seconds"
              : blockers.stream()
                  .map(each -> each.member() + " " + each.reason())
                  .collect(Collectors.joining("; "));
      return "%s needs format %d, and this Belfry still writes format %d: %s"
          .formatted(
              feature.description(),
              feature.format(),
              Math.max(current, Feature.FIRST_FORMAT),
              why);
    }
  }

  /** A member that holds the format back. The reason continues a sentence that names it. */
  record Blocker(String member, String reason) {}

  /**
   * One partition. Owner and standby are identities, and the counts are the owner's.
   *
   * @param problem why it is not serving, or null
   * @param pending pending and firing timers
   * @param overdueMillis how long its oldest pending timer has been due, or 0
   * @param standbyLag log entries that the standby has yet to apply
   * @param sideStream whether its calls would go on while its log elects a leader
   */
  record PartitionView(
      int id,
      @Nullable String owner,
      @Nullable String standby,
      @Nullable String problem,
      long pending,
      long dead,
      long overdueMillis,
      long standbyLag,
      boolean sideStream) {}
}
