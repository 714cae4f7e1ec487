package dev.belfry.engine.ownership;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.engine.delivery.SharedLimits;
import dev.belfry.engine.routing.PartitionCounts;
import dev.belfry.replication.Position;
import dev.belfry.replication.Replica.Role;
import java.util.List;

/**
 * What a node tells the others about its partitions, a few times a second. It guides who tries to
 * take over and where requests go; no promise rests on its being fresh.
 *
 * @param boot a random name for this run of the node
 * @param serial counts its heartbeats
 * @param fit whether its disk takes writes, and its clock agrees with the others
 * @param rebalances how often an operator has asked this node for a rebalance
 * @param recoveries how often an operator has asked this node to recover lost streams
 * @param replicas one for each partition, in order
 * @param sentMillis its wall clock, or 0 from a release that does not say
 * @param withoutSideStream the partitions that it owns, and whose calls would wait for an election
 * @param demands the destinations of whose limits it wants a share
 */
public record Heartbeat(
    String node,
    long boot,
    long serial,
    boolean leaving,
    boolean fit,
    long rebalances,
    long recoveries,
    List<ReplicaStatus> replicas,
    FormatStatus format,
    long sentMillis,
    List<Integer> withoutSideStream,
    List<SharedLimits.Demand> demands) {
  private static final int VERSION = 1;

  /**
   * A node's part in one partition.
   *
   * @param holders who had the partition when the node last saw it served, if its stream needs
   *     seeding
   * @param problem why it cannot serve or follow the partition, or empty
   */
  record ReplicaStatus(
      Role role, Position position, List<String> holders, PartitionCounts counts, String problem) {}

  ReplicaStatus of(int partition) {
    return replicas.get(partition);
  }

  boolean hasSideStream(int partition) {
    return sentMillis != 0 && !withoutSideStream.contains(partition);
  }

  /** Returns whether this node could be given a partition. */
  boolean available() {
    return fit && !leaving;
  }

  /** Returns whether the node has a copy of any partition's stream. */
  boolean hasReplicatedData() {
    return replicas.stream().anyMatch(replica -> replica.position().generation() > 0);
  }

  /** Returns this heartbeat as others should treat it if the node cannot read their logs. */
  Heartbeat asUnfit() {
    return new Heartbeat(
        node,
        boot,
        serial,
        leaving,
        false,
        rebalances,
        recoveries,
        replicas,
        format,
        sentMillis,
        withoutSideStream,
        demands);
  }

  /** Returns whether only positions and counts differ from the node's earlier heartbeat. */
  boolean sameRolesAs(Heartbeat earlier) {
    boolean same =
        available() == earlier.available()
            && fit == earlier.fit
            && rebalances == earlier.rebalances
            && format.equals(earlier.format);
    for (int id = 0; same && id < replicas.size(); id++) {
      same = of(id).role() == earlier.of(id).role();
    }
    return same;
  }

  byte[] encode() {
    Out out = new Out(1024).u8(VERSION).text(node).fixed(boot).number(serial);
    out.flag(leaving).flag(fit).number(rebalances).number(recoveries);
    return format
        .write(out.list(replicas, Heartbeat::write))
        .number(sentMillis)
        .list(withoutSideStream, (o, id) -> o.number(id))
        .list(demands, SharedLimits.Demand::write)
        .toArray();
  }

  public static Heartbeat decode(byte[] bytes) {
    In in = new In(bytes).version(VERSION, "a heartbeat");
    return new Heartbeat(
        in.text(),
        in.fixed(),
        in.number(),
        in.flag(),
        in.flag(),
        in.number(),
        in.number(),
        in.list(Heartbeat::readReplica),
        FormatStatus.read(in),
        in.hasMore() ? in.number() : 0,
        in.hasMore() ? in.list(In::count) : List.of(),
        in.hasMore() ? in.list(SharedLimits.Demand::read) : List.of());
  }

  @SuppressWarnings("EnumOrdinal")
  private static void write(Out out, ReplicaStatus replica) {
    replica.position().write(out.u8(replica.role().ordinal()));
    out.list(replica.holders(), Out::text);
    PartitionCounts counts = replica.counts();
    out.number(counts.pending())
        .number(counts.dead())
        .number(counts.overdueMillis())
        .text(replica.problem());
  }

  private static ReplicaStatus readReplica(In in) {
    return new ReplicaStatus(
        in.choice(Role.values()),
        Position.read(in),
        in.list(In::text),
        new PartitionCounts(in.number(), in.number(), in.number()),
        in.text());
  }
}
