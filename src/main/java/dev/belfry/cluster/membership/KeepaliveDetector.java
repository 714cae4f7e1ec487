package dev.belfry.cluster.membership;

import com.google.common.collect.Maps;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Suspects a node as soon as its keepalives stop, long before SWIM would evict it. A suspect loses
 * its partitions, which is safe even if it is alive, and keeps its place on the ring.
 *
 * <p>Time is counted in this node's own keepalives that came back promptly. So a node that is
 * paused or cut off, or whose NATS server is slow, suspects nobody. Not thread-safe.
 */
public final class KeepaliveDetector {
  /** The same on every node, so that nodes with different timeouts understand each other. */
  public static final long INTERVAL_MILLIS = 100;

  /** By then the node's heartbeats have expired too. */
  private static final long FORGET_AFTER_ECHOES = 600;

  private final String self;
  private final long toleratedEchoes;
  private final Consumer<Set<String>> onChange;
  private final Map<String, Long> heardAtEcho = new HashMap<>();
  private Set<String> suspects = Set.of();
  private long sent;
  private long lastEchoed;
  private long echoes;

  /** The listener is given all suspects whenever they change. */
  public KeepaliveDetector(String self, Duration timeout, Consumer<Set<String>> onChange) {
    this.self = self;
    this.toleratedEchoes = timeout.toMillis() / INTERVAL_MILLIS;
    this.onChange = onChange;
  }

  /** Returns the serial for this node's next keepalive. */
  public long nextSerial() {
    return ++sent;
  }

  /** Takes any node's keepalive, which may be a repeat. */
  public void heard(String node, long serial) {
    if (!node.equals(self)) {
      heardAtEcho.put(node, echoes);
    } else if (serial > lastEchoed
        && serial <= sent
        && sent - serial <= (toleratedEchoes - 1) / 4) {
      lastEchoed = serial;
      echoes++;
      heardAtEcho.values().removeIf(at -> echoes - at > toleratedEchoes + FORGET_AFTER_ECHOES);
    } else {
      return;
    }
    if (node.equals(self) || suspects.contains(node)) {
      review();
    }
  }

  private void review() {
    Set<String> now =
        Set.copyOf(Maps.filterValues(heardAtEcho, at -> echoes - at > toleratedEchoes).keySet());
    if (!now.equals(suspects)) {
      suspects = now;
      onChange.accept(now);
    }
  }
}
