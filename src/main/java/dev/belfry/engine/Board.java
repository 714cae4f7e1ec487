package dev.belfry.engine;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The other nodes' latest statuses, and which of them to believe.
 *
 * <p>A node hears its own status come back through NATS, and tells time by that echo. While the
 * echo is missing nobody else's status ages, and for a moment after it returns this node does not
 * act: its own deafness, pause or start is not another's death.
 */
final class Board {
  static final long ANNOUNCE_MILLIS = 400;
  private static final long SETTLE_MILLIS = 1_000;
  private static final long DEAF_MILLIS = 2_000;
  private static final long STRANGER_MILLIS = 1_500;

  /** A member that answers probes but tells nothing for this long has a stuck timer thread. */
  private static final long SILENT_MEMBER_MILLIS = 15_000;

  private final String self;
  private final Map<String, Heard> heard = new TreeMap<>();
  private Set<String> members = Set.of();
  private boolean echoed;
  private long echoTicks;
  private long listeningSinceTicks;

  private record Heard(Status status, long ticksMillis) {}

  Board(String self) {
    this.self = self;
  }

  /** Takes a status, and returns the one it replaces if that is from the same run of the node. */
  @Nullable Status hear(Status status, long ticksMillis) {
    if (status.node().equals(self)) {
      if (deaf(ticksMillis)) {
        listeningSinceTicks = ticksMillis;
      }
      echoed = true;
      echoTicks = ticksMillis;
      return status;
    }
    Heard old = heard.get(status.node());
    boolean sameRun = old != null && old.status().boot() == status.boot();
    if (old == null || !sameRun || status.serial() > old.status().serial()) {
      heard.put(status.node(), new Heard(status, ticksMillis));
    }
    return old != null && sameRun ? old.status() : null;
  }

  /** Forgets at once a node that membership has evicted. It counts again if it speaks again. */
  void members(Set<String> reachable) {
    heard.keySet().removeIf(node -> members.contains(node) && !reachable.contains(node));
    members = reachable;
  }

  boolean isMember(String node) {
    return members.contains(node);
  }

  /** Returns whether this node's own status has stopped coming back. */
  boolean deaf(long ticksMillis) {
    return !echoed || ticksMillis - echoTicks > DEAF_MILLIS;
  }

  /** Returns whether this node has listened long enough to have heard everyone. */
  boolean settled(long ticksMillis) {
    return !deaf(ticksMillis) && ticksMillis - listeningSinceTicks >= SETTLE_MILLIS;
  }

  /** Returns whether every member has told its status. */
  boolean complete() {
    return members.stream().allMatch(node -> node.equals(self) || heard.containsKey(node));
  }

  /** Returns the statuses of the other nodes that are there, in order of name. */
  List<Status> present() {
    heard.values().removeIf(this::faded);
    List<Status> statuses = new ArrayList<>();
    heard.values().forEach(each -> statuses.add(each.status()));
    return statuses;
  }

  private boolean faded(Heard each) {
    long age = echoTicks - Math.max(each.ticksMillis(), listeningSinceTicks);
    return echoed
        && age > (isMember(each.status().node()) ? SILENT_MEMBER_MILLIS : STRANGER_MILLIS);
  }
}
