package dev.belfry.cluster.membership;

import static java.util.Objects.requireNonNull;

import dev.belfry.Member;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** What one member believes of all members, itself included, and the order it probes them in. */
final class MemberTable {
  /** Five minutes: far longer than a rumour that the member is alive can still be on its way. */
  static final int REAP_TICKS = 1500;

  private final String selfIdentity;
  private final Random random;
  private final TreeMap<String, Peer> peers = new TreeMap<>();

  /** The other reachable members. Probing them round-robin bounds the time until each is probed. */
  private final List<String> rotation = new ArrayList<>();

  /** The tick at which each unreachable member is forgotten, soonest first. */
  private final Map<String, Long> reapAt = new LinkedHashMap<>();

  private int probeIndex;
  private long digest;
  private @Nullable List<Member> snapshot;

  MemberTable(Peer self, Random random) {
    this.selfIdentity = self.identity();
    this.random = random;
    put(self, 0);
  }

  Peer self() {
    return known(selfIdentity);
  }

  Peer known(String identity) {
    return requireNonNull(peers.get(identity));
  }

  @Nullable Peer find(String identity) {
    return peers.get(identity);
  }

  /** Returns the other reachable member that is this process, if any. */
  @Nullable Peer findProcess(long process) {
    return rotation.stream()
        .map(this::known)
        .filter(peer -> peer.process() == process)
        .findAny()
        .orElse(null);
  }

  List<Peer> all() {
    return List.copyOf(peers.values());
  }

  /** Returns the same list until something changes. */
  List<Member> members() {
    if (snapshot == null) {
      snapshot = List.copyOf(peers.values());
    }
    return snapshot;
  }

  /** Covers only the reachable members, so that each node may forget the others in its own time. */
  long digest() {
    return digest;
  }

  /** Returns whether no reachable member's identity comes before this node's. */
  boolean selfIsFirst() {
    return peers.headMap(selfIdentity).values().stream().noneMatch(p -> p.status().reachable());
  }

  void put(Peer peer, long tick) {
    String identity = peer.identity();
    Peer old = peers.put(identity, peer);
    boolean wasReachable = old != null && old.status().reachable();
    digest += hash(peer) - (old == null ? 0 : hash(old));
    snapshot = null;
    if (identity.equals(selfIdentity)) {
      return;
    }
    reapAt.remove(identity);
    if (!peer.status().reachable()) {
      rotation.remove(identity);
      reapAt.put(identity, tick + REAP_TICKS);
    } else if (!wasReachable) {
      rotation.add(random.nextInt(rotation.size() + 1), identity);
    }
  }

  void reap(long tick) {
    var oldest = reapAt.entrySet().iterator();
    while (oldest.hasNext()) {
      Map.Entry<String, Long> gone = oldest.next();
      if (gone.getValue() > tick) {
        return;
      }
      peers.remove(gone.getKey());
      oldest.remove();
      snapshot = null;
    }
  }

  @Nullable Peer nextToProbe() {
    if (rotation.isEmpty()) {
      return null;
    }
    probeIndex = (probeIndex + 1) % rotation.size();
    return known(rotation.get(probeIndex));
  }

  /** Picks up to {@code count} reachable members at random, other than this node and the target. */
  List<Peer> helpers(String target, int count) {
    List<String> others = new ArrayList<>(rotation);
    others.remove(target);
    Collections.shuffle(others, random);
    return others.stream().limit(count).map(this::known).toList();
  }

  private static long hash(Peer peer) {
    if (!peer.status().reachable()) {
      return 0;
    }
    long version = peer.incarnation() * 2 + (peer.status() == Member.Status.SUSPECT ? 1 : 0);
    long mixed = (peer.process() + version) * 0x9e3779b97f4a7c15L;
    return (mixed ^ (mixed >>> 32)) * 0xbf58476d1ce4e5b9L;
  }
}
