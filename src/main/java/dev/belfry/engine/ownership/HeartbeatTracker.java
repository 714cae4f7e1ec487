package dev.belfry.engine.ownership;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The other nodes' latest heartbeats, and which of them to believe.
 *
 * <p>A node hears its own heartbeat come back through NATS, and tells time by that echo. While the
 * echo is missing nobody else's heartbeat ages, and for a moment after it returns this node does
 * not act: its own isolation, pause or start is not another's death.
 */
final class HeartbeatTracker {
  static final long HEARTBEAT_MILLIS = 400;
  private static final long SETTLE_MILLIS = 1_000;
  private static final long ISOLATED_MILLIS = 2_000;
  private static final long NON_MEMBER_MILLIS = 1_500;

  /** A member that answers probes but tells nothing for this long has a stuck timer thread. */
  private static final long SILENT_MEMBER_MILLIS = 15_000;

  private final String self;
  private final Map<String, Heard> heard = new TreeMap<>();
  private final Set<String> silent = new HashSet<>();
  private Set<String> members = Set.of();
  private Set<String> suspects = Set.of();
  private boolean echoed;
  private long echoMonotonic;
  private long listeningSinceMonotonic;

  private record Heard(Heartbeat heartbeat, long monotonicMillis) {}

  HeartbeatTracker(String self) {
    this.self = self;
  }

  /**
   * Takes a heartbeat, and returns the one it replaces if that is from the same run of the node.
   */
  @Nullable Heartbeat record(Heartbeat heartbeat, long monotonicMillis) {
    if (heartbeat.node().equals(self)) {
      if (isolated(monotonicMillis)) {
        listeningSinceMonotonic = monotonicMillis;
      }
      echoed = true;
      echoMonotonic = monotonicMillis;
      return heartbeat;
    }
    silent.remove(heartbeat.node());
    Heard old = heard.get(heartbeat.node());
    boolean sameRun = old != null && old.heartbeat().boot() == heartbeat.boot();
    if (old == null || !sameRun || heartbeat.serial() > old.heartbeat().serial()) {
      heard.put(heartbeat.node(), new Heard(heartbeat, monotonicMillis));
    }
    return old != null && sameRun ? old.heartbeat() : null;
  }

  /** Forgets at once a node that membership has evicted. It counts again if it speaks again. */
  void members(Set<String> reachable) {
    heard.keySet().removeIf(node -> members.contains(node) && !reachable.contains(node));
    members = reachable;
    silent.retainAll(reachable);
  }

  /** Returns the members that still answer probes, but whose heartbeats have stopped. */
  Set<String> silent() {
    return silent;
  }

  void suspects(Set<String> nodes) {
    suspects = nodes;
  }

  /**
   * Returns whether a node's keepalives have stopped. One that is back on release 1.0.0 sends none.
   */
  boolean isSuspect(String node) {
    Heard latest = heard.get(node);
    return suspects.contains(node) && (latest == null || latest.heartbeat().sentMillis() != 0);
  }

  boolean isMember(String node) {
    return members.contains(node);
  }

  /** Returns whether this node's own heartbeat has stopped coming back. */
  boolean isolated(long monotonicMillis) {
    return !echoed || monotonicMillis - echoMonotonic > ISOLATED_MILLIS;
  }

  /** Returns whether this node has listened long enough to have heard everyone. */
  boolean settled(long monotonicMillis) {
    return !isolated(monotonicMillis) && monotonicMillis - listeningSinceMonotonic >= SETTLE_MILLIS;
  }

  /** Returns whether every member has sent a heartbeat. */
  boolean complete() {
    return members.stream().allMatch(node -> node.equals(self) || heard.containsKey(node));
  }

  /** Says which of these nodes the ring has yet to take in or let go, or returns null. */
  @Nullable String whoIsChanging(List<Heartbeat> nodes) {
    return nodes.stream()
        .filter(node -> node.leaving() || !isMember(node.node()))
        .map(node -> node.node() + (node.leaving() ? " is stopping" : " is not on the ring yet"))
        .findFirst()
        .orElse(null);
  }

  /** Returns the heartbeats of the other nodes that are there, in order of name. */
  List<Heartbeat> present() {
    heard.values().stream()
        .filter(this::expired)
        .map(each -> each.heartbeat().node())
        .filter(this::isMember)
        .forEach(silent::add);
    heard.values().removeIf(this::expired);
    List<Heartbeat> heartbeats = new ArrayList<>();
    heard.values().forEach(each -> heartbeats.add(each.heartbeat()));
    return heartbeats;
  }

  private boolean expired(Heard each) {
    long age = echoMonotonic - Math.max(each.monotonicMillis(), listeningSinceMonotonic);
    return echoed
        && age > (isMember(each.heartbeat().node()) ? SILENT_MEMBER_MILLIS : NON_MEMBER_MILLIS);
  }
}
