package dev.belfry.timer;

import io.vertx.core.Future;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Every timer of the cluster, from any node and any thread. Futures complete on the caller's Vert.x
 * context. Those that give a {@link Reply} never fail, and any of them may give {@link
 * Reply.Unavailable}; the others fail with {@link UnavailableException}.
 */
public interface Timers {
  /**
   * Stores a new timer: {@code Done}, also if a live one has the same spec, or {@code Conflict}.
   *
   * @param generatedId whether the id is fresh from {@link Ids#timerId}, which saves a read
   */
  Future<Reply> create(Timer timer, boolean generatedId);

  /** Puts this timer in place of the live one with its id: {@code Done} or {@code NotFound}. */
  Future<Reply> replace(Timer timer);

  /** Cancels a live timer or removes a dead one: {@code Cancelled} or {@code NotFound}. */
  Future<Reply> cancel(String id);

  /** Makes a live timer due now, or replays a dead one: {@code Done} or {@code NotFound}. */
  Future<Reply> fire(String id);

  /** Reads a timer in any state: {@code Found} or {@code NotFound}. */
  Future<Reply> get(String id);

  /**
   * Stores a pending or dead timer from a backup just as it is: {@code Done}, or {@code Conflict}
   * if its id is still known in any state.
   */
  Future<Reply> restore(Timer timer);

  /** Lists timers in {@link Place} order. A page may be short and still have a successor. */
  Future<Page> list(Set<State> states, @Nullable String tag, Place after, int limit);

  /** Cancels every live timer with this tag, removes every dead one, and gives their number. */
  Future<Long> cancelTagged(String tag);

  /**
   * Takes over timers from outside, each exactly once however often this is called or interrupted,
   * and gives the number taken by this call. It waits out any outage. A timer whose id is held by a
   * different live one is stored under a longer id, with a warning.
   *
   * @param source names the set, which must give the same timers in the same order every time
   * @param timers read off the event loop
   */
  Future<Long> adopt(String source, Iterator<Timer> timers);

  /** Returns the latest picture of the partitions. It costs the same however many timers exist. */
  Overview overview();

  /** Asks every node to hand over the partitions that should be elsewhere. */
  void rebalance();

  /**
   * Gives the operator's word that lost streams may be seeded from the copies now present, without
   * waiting for the nodes that held them last.
   */
  void recover();

  /** A page of a listing; {@code next} is null on the last. */
  record Page(List<Reply.Found> timers, @Nullable Place next) {}

  /**
   * The partitions as this node sees them.
   *
   * @param notReady why this node should get no traffic, or null
   */
  record Overview(@Nullable String notReady, List<PartitionView> partitions) {}

  /**
   * One partition. Owner and standby are identities, and the counts are the owner's.
   *
   * @param problem why it is not serving, or null
   * @param pending pending and firing timers
   * @param overdueMillis how long its oldest pending timer has been due, or 0
   * @param standbyLag log entries that the standby has yet to apply
   */
  record PartitionView(
      int id,
      @Nullable String owner,
      @Nullable String standby,
      @Nullable String problem,
      long pending,
      long dead,
      long overdueMillis,
      long standbyLag) {}
}
