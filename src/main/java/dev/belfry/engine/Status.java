package dev.belfry.engine;

import dev.belfry.log.Position;
import dev.belfry.log.Replica.Role;
import dev.belfry.wire.In;
import dev.belfry.wire.Out;
import java.util.List;

/**
 * What a node tells the others about its partitions, a few times a second. It guides who tries to
 * take over and where requests go; no promise rests on its being fresh.
 *
 * @param boot a random name for this run of the node
 * @param serial counts its statuses
 * @param fit whether its disk takes writes
 * @param rebalances how often an operator has asked this node for a rebalance
 * @param recoveries how often an operator has given this node the word to seed
 * @param holdings one for each partition, in order
 */
record Status(
    String node,
    long boot,
    long serial,
    boolean leaving,
    boolean fit,
    long rebalances,
    long recoveries,
    List<Holding> holdings) {
  private static final int VERSION = 1;

  /**
   * A node's part in one partition.
   *
   * @param holders who had the partition when the node last saw it served, if its stream is wanting
   * @param problem why it cannot serve or follow the partition, or empty
   */
  record Holding(
      Role role, Position position, List<String> holders, Counts counts, String problem) {}

  /** An owner's counts. */
  record Counts(long pending, long dead, long overdueMillis) {
    static final Counts NONE = new Counts(0, 0, 0);
  }

  Holding of(int partition) {
    return holdings.get(partition);
  }

  /** Returns whether this node could be given a partition. */
  boolean available() {
    return fit && !leaving;
  }

  /** Returns whether only positions and counts differ from the node's earlier status. */
  boolean standsAs(Status earlier) {
    boolean same =
        available() == earlier.available()
            && fit == earlier.fit
            && rebalances == earlier.rebalances;
    for (int id = 0; same && id < holdings.size(); id++) {
      same = of(id).role() == earlier.of(id).role();
    }
    return same;
  }

  byte[] encode() {
    Out out = new Out(1024).u8(VERSION).text(node).fixed(boot).number(serial);
    out.flag(leaving).flag(fit).number(rebalances).number(recoveries);
    return out.list(holdings, Status::write).toArray();
  }

  static Status decode(byte[] bytes) {
    In in = new In(bytes).version(VERSION, "a node's status");
    return new Status(
        in.text(),
        in.fixed(),
        in.number(),
        in.flag(),
        in.flag(),
        in.number(),
        in.number(),
        in.list(Status::holding));
  }

  @SuppressWarnings("EnumOrdinal")
  private static void write(Out out, Holding holding) {
    holding.position().write(out.u8(holding.role().ordinal()));
    out.list(holding.holders(), Out::text);
    Counts counts = holding.counts();
    out.number(counts.pending())
        .number(counts.dead())
        .number(counts.overdueMillis())
        .text(holding.problem());
  }

  private static Holding holding(In in) {
    return new Holding(
        in.choice(Role.values()),
        Position.read(in),
        in.list(In::text),
        new Counts(in.number(), in.number(), in.number()),
        in.text());
  }
}
