package dev.belfry.engine.delivery;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.codec.Clocks;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.timer.command.DestinationRule;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * This node's share of the limits that are set for the whole cluster. Timer thread only.
 *
 * <p>Each heartbeat names the limited destinations that its node has lately had calls for, and
 * those nodes split a limit evenly. Until the others can have heard that this node wants a share
 * too, it takes only what it would get if every node did.
 */
public final class SharedLimits {
  /** Long enough for two heartbeats. */
  private static final long NOTICE_NANOS = 1_000_000_000;

  private static final long SILENCE_NANOS = 2_000_000_000;

  /** With fewer slots than nodes, the nodes take turns of this length, by their wall clocks. */
  private static final long TURN_MILLIS = 5_000;

  /** Nobody starts a call this early in a turn, so that the last turn's calls are heard of. */
  private static final long HANDOVER_MILLIS = 800;

  private final String self;
  private final Clocks clocks;
  private final Map<String, DestinationRule> rules = new HashMap<>();
  private final Map<String, Use> uses = new TreeMap<>();
  private final Map<String, PeerDemand> peers = new TreeMap<>();

  /** A node has timers waiting for a destination, or this many calls in flight to it. */
  public record Demand(long destinationHash, int calls, boolean waiting) {
    public static Demand read(In in) {
      return new Demand(in.fixed(), in.count(), in.flag());
    }

    public static void write(Out out, Demand demand) {
      out.fixed(demand.destinationHash).number(demand.calls).flag(demand.waiting);
    }
  }

  private record PeerDemand(Map<Long, Demand> byDestination, long heardNanos) {}

  /** What this node does with one limited destination. */
  private static final class Use {
    final long hash;
    long sinceNanos;
    long wantedNanos;
    int calls;

    Use(String destination, long monotonicNanos) {
      byte[] name = destination.getBytes(UTF_8);
      hash = In.hash(name, 0, name.length);
      sinceNanos = monotonicNanos;
      wantedNanos = monotonicNanos;
    }

    boolean isWaiting(long monotonicNanos) {
      return monotonicNanos - wantedNanos <= NOTICE_NANOS;
    }
  }

  public SharedLimits(String self, Clocks clocks) {
    this.self = self;
    this.clocks = clocks;
  }

  /** Takes a rule that one of this node's partitions has committed. The newest counts. */
  public void apply(DestinationRule rule) {
    rules.merge(rule.destination(), rule, DestinationRule::newer);
  }

  /** Returns what to say in a heartbeat. */
  public List<Demand> demands() {
    long now = clocks.monotonicNanos();
    return uses.values().stream()
        .map(use -> new Demand(use.hash, use.calls, use.isWaiting(now)))
        .toList();
  }

  /** Takes what a node has said in a heartbeat. */
  public void heard(String node, List<Demand> demands) {
    if (!node.equals(self)) {
      Map<Long, Demand> byDestination = new HashMap<>();
      demands.forEach(demand -> byDestination.put(demand.destinationHash(), demand));
      peers.put(node, new PeerDemand(byDestination, clocks.monotonicNanos()));
    }
  }

  /** Returns the version of a destination's rule, or 0. */
  long version(String destination) {
    DestinationRule rule = rules.isEmpty() ? null : rules.get(destination);
    return rule == null ? 0 : rule.version();
  }

  boolean hasRate(String destination) {
    DestinationRule rule = rules.get(destination);
    return rule != null && rule.rate() > 0;
  }

  /** Notes that timers wait for a destination, and returns this node's limits for it now. */
  DeliverySettings.Limit claim(
      String destination, DeliverySettings.Limit settings, int calls, long monotonicNanos) {
    DestinationRule rule = rules.isEmpty() ? null : rules.get(destination);
    if (rule == null || !rule.limits()) {
      return settings;
    }
    Use use = uses.computeIfAbsent(destination, name -> new Use(name, monotonicNanos));
    use.sinceNanos = use.isWaiting(monotonicNanos) ? use.sinceNanos : monotonicNanos;
    use.wantedNanos = monotonicNanos;
    use.calls = calls;
    boolean noticed = peers.isEmpty() || monotonicNanos - use.sinceNanos >= NOTICE_NANOS;
    int nodes = 1;
    int before = 0;
    int otherCalls = 0;
    for (Map.Entry<String, PeerDemand> peer : peers.entrySet()) {
      Demand demand = peer.getValue().byDestination().get(use.hash);
      otherCalls += demand == null ? 0 : demand.calls();
      if (!noticed || (demand != null && demand.waiting())) {
        nodes++;
        before += peer.getKey().compareTo(self) < 0 ? 1 : 0;
      }
    }
    int most = rule.concurrency();
    int slots = most / nodes + (noticed && getsSpareSlot(most, nodes, before) ? 1 : 0);
    return new DeliverySettings.Limit(
        most == 0
            ? settings.concurrency()
            : Math.min(Math.min(slots, most - otherCalls), DestinationLimiter.MAX_CALLS / 2),
        rule.rate() == 0 ? settings.rate() : rule.rate() / nodes);
  }

  /** Notes how many calls this node now has in flight to a destination. */
  void calls(String destination, int calls) {
    Use use = uses.isEmpty() ? null : uses.get(destination);
    if (use != null) {
      use.calls = calls;
    }
  }

  void sweep(long monotonicNanos) {
    peers.values().removeIf(peer -> monotonicNanos - peer.heardNanos() > SILENCE_NANOS);
    uses.values().removeIf(use -> use.calls == 0 && !use.isWaiting(monotonicNanos));
    long nowMillis = clocks.nowMillis();
    rules.values().removeIf(rule -> rule.canBeForgotten(nowMillis));
  }

  private boolean getsSpareSlot(int slots, int nodes, int place) {
    if (slots >= nodes) {
      return place < slots % nodes;
    }
    long nowMillis = clocks.nowMillis();
    return Math.floorMod(nowMillis, TURN_MILLIS) >= HANDOVER_MILLIS
        && Math.floorMod(place + nowMillis / TURN_MILLIS, nodes) < slots;
  }
}
