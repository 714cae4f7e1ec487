package dev.belfry.cli.bench;

import com.sun.management.ThreadMXBean;
import dev.belfry.Member;
import dev.belfry.cluster.membership.Peer;
import dev.belfry.cluster.ring.HashRing;
import dev.belfry.cluster.ring.TreeMapRing;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What it costs to find a key's owner among 100 members. */
final class RingBench {
  private static final int POINTS = 100;

  private final String[] keys =
      Stream.generate(() -> UUID.randomUUID().toString()).limit(8192).toArray(String[]::new);

  /** Written so that the compiler cannot drop a lookup. */
  private final Member[] owners = new Member[keys.length];

  private RingBench() {}

  static void run(BenchRig rig) throws Exception {
    List<Peer> members =
        IntStream.range(0, 100)
            .mapToObj(i -> Peer.alive("node-" + i, "127.0.0.1:" + (3455 + i), Map.of()))
            .toList();
    Function<String, Member> ring = new HashRing(members, member -> POINTS)::lookup;
    Function<String, Member> tree = new TreeMapRing(members, POINTS)::lookup;
    RingBench bench = new RingBench();
    Duration length = rig.effort.round().dividedBy(4);
    bench.nanosEach(ring, length);
    bench.nanosEach(tree, length);
    List<Samples> nanos =
        rig.compare(
            List.of(() -> bench.nanosEach(ring, length), () -> bench.nanosEach(tree, length)));
    rig.report.figure("lookup", nanos.get(0), Unit.NANOS);
    rig.report.figure("TreeMap ring", nanos.get(1), Unit.NANOS);
    rig.report.figure("ratio", nanos.get(0).over(nanos.get(1)), Unit.TIMES, Target.atMost(1));
    rig.report.none("bytes allocated by 8,192 lookups", bench.allocatedBytes(ring));
    rig.report.figure("the same for TreeMap", bench.allocatedBytes(tree), Unit.COUNT);
  }

  private double nanosEach(Function<String, Member> lookup, Duration length) {
    long startNanos = System.nanoTime();
    long lookups = 0;
    do {
      lookUpAll(lookup);
      lookups += keys.length;
    } while (System.nanoTime() - startNanos < length.toNanos());
    return (System.nanoTime() - startNanos) / (double) lookups;
  }

  private long allocatedBytes(Function<String, Member> lookup) {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    lookUpAll(lookup);
    return threads.getCurrentThreadAllocatedBytes() - before;
  }

  private void lookUpAll(Function<String, Member> lookup) {
    for (int i = 0; i < keys.length; i++) {
      owners[i] = lookup.apply(keys[i]);
    }
  }
}
