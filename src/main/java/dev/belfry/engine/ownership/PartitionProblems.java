package dev.belfry.engine.ownership;

import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reports each kind of trouble that this node's partitions have as one problem that lists them. */
final class PartitionProblems {
  private PartitionProblems() {}

  static void report(List<PartitionOwnership> partitions, Problems problems, long monotonicMillis) {
    problems.set(
        Problem.NO_STANDBY,
        message(
            ids(partitions, each -> each.lacksStandby(monotonicMillis)),
            "have no standby in sync, so their timers would be late if this node died"));
    problems.set(
        Problem.STREAM_DAMAGED,
        message(
            ids(partitions, each -> each.replica().streamDamaged()),
            "lost entries from their streams on NATS, which this node writes again from its replicas"));
    problems.set(
        Problem.NATS_STORAGE_LOW,
        message(
            ids(partitions, PartitionOwnership::nearlyFull),
            "have used all or nearly all of their share of NATS's storage, and refuse new timers once they have; give NATS more, or cancel timers"));
    List<Integer> bare = ids(partitions, each -> each.sideStreamTrouble() != null);
    problems.set(
        Problem.NO_SIDE_STREAM,
        bare.isEmpty()
            ? null
            : message(
                bare,
                "have no side stream, so their timers would be late if a NATS server died: "
                    + partitions.get(bare.get(0)).sideStreamTrouble()));
  }

  static List<Integer> ids(
      List<PartitionOwnership> partitions, Predicate<PartitionOwnership> test) {
    return IntStream.range(0, partitions.size())
        .filter(id -> test.test(partitions.get(id)))
        .boxed()
        .toList();
  }

  private static @Nullable String message(List<Integer> ids, String what) {
    return ids.isEmpty() ? null : "partitions " + ids + " " + what;
  }
}
