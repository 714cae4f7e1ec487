package dev.belfry.cluster.membership;

import java.time.Duration;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Tells from the keepalives that two connections receive whether the NATS server behind one of them
 * has vanished or lost its peers: it then misses what the other goes on hearing. Not thread-safe.
 */
final class ServerComparison {
  /** A connection to NATS. */
  enum Link {
    /** It goes to the server that carries the node's data. */
    MAIN,
    SPARE;

    Link other() {
      return this == MAIN ? SPARE : MAIN;
    }
  }

  private static final int FORGET_AFTER_TICKS = 20;

  private final long missesForVerdict;
  private final Map<String, Sender> senders = new HashMap<>();
  private @Nullable Link behind;
  private long ticks;

  private static final class Sender {
    /** The link that has lately missed this node's keepalives, and how many. */
    Link missing = Link.SPARE;

    int misses;
    long heardTick;
  }

  ServerComparison(Duration timeout) {
    // The verdict takes one more tick to confirm.
    this.missesForVerdict = Math.max(3, timeout.toMillis() / KeepaliveDetector.INTERVAL_MILLIS - 1);
  }

  void heard(Link link, String node) {
    Sender sender = senders.computeIfAbsent(node, unused -> new Sender());
    sender.misses = sender.missing == link ? 1 : sender.misses + 1;
    sender.missing = link.other();
    sender.heardTick = ticks;
  }

  /**
   * Returns the link that misses keepalives while the other misses none, or null. It must have done
   * so at the last tick too, since after a pause one link's backlog is read before the other's.
   */
  @Nullable Link tick() {
    ticks++;
    senders.values().removeIf(sender -> ticks - sender.heardTick > FORGET_AFTER_TICKS);
    Set<Link> missing = EnumSet.noneOf(Link.class);
    for (Sender sender : senders.values()) {
      if (sender.misses >= missesForVerdict) {
        missing.add(sender.missing);
      }
    }
    Link before = behind;
    behind = missing.size() == 1 ? missing.iterator().next() : null;
    return behind == before ? behind : null;
  }

  /** Starts afresh, after a link has moved. */
  void clear() {
    senders.clear();
    behind = null;
  }
}
