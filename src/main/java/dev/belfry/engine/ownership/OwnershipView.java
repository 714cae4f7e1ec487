package dev.belfry.engine.ownership;

import dev.belfry.cluster.ring.Assignment;
import dev.belfry.replication.Position;
import dev.belfry.replication.Replica.Role;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the nodes' heartbeats say about one partition: who has it, who is next, who should seed it.
 * Every node works this out for itself, and those with the same heartbeats agree.
 *
 * @param nodes the heartbeats of all that are present, this node's included
 * @param target who should own it, or empty
 * @param standby who should follow it, or empty
 */
record OwnershipView(int partition, List<Heartbeat> nodes, String target, String standby) {
  /** How many entries a successor's last heartbeat may be behind. */
  private static final long CLOSE_ENTRIES = 2_000;

  /**
   * Takes the ring's choice, and puts others in the place of nodes that cannot keep a replica. The
   * ring knows only who is reachable.
   *
   * @param silent members that have stopped sending heartbeats
   */
  static OwnershipView of(
      int partition, List<Heartbeat> nodes, Assignment ring, Set<String> silent) {
    String target = Objects.requireNonNullElse(ring.owner(partition), "");
    String standby = Objects.requireNonNullElse(ring.standby(partition), "");
    var view = new OwnershipView(partition, nodes, target, standby);
    Predicate<String> unfit =
        name ->
            silent.contains(name)
                || nodes.stream().anyMatch(node -> node.node().equals(name) && !node.fit());
    if (!unfit.test(target) && !unfit.test(standby)) {
      return view;
    }
    List<String> others =
        new ArrayList<>(
            nodes.stream().filter(Heartbeat::available).map(Heartbeat::node).sorted().toList());
    Collections.rotate(others, partition);
    List<String> chosen =
        Stream.concat(
                Stream.of(target, standby).filter(name -> !name.isEmpty() && !unfit.test(name)),
                others.stream())
            .distinct()
            .toList();
    return chosen.isEmpty()
        ? view
        : new OwnershipView(
            partition, nodes, chosen.get(0), chosen.size() > 1 ? chosen.get(1) : "");
  }

  /** Returns whether a node has read the whole stream and could not build a replica from it. */
  boolean anyNeedsSeed() {
    return nodes.stream().anyMatch(node -> node.available() && role(node) == Role.NEEDS_SEED);
  }

  /** Returns the node that serves the partition. A deposed one may still say that it does. */
  @Nullable Heartbeat owner() {
    Heartbeat best = null;
    for (Heartbeat node : nodes) {
      if (node.fit()
          && role(node) == Role.OWNING
          && (best == null || position(node).isAfter(position(best)))) {
        best = node;
      }
    }
    return best;
  }

  /**
   * Returns whether a node serves or is taking the partition, at this position's epoch or later.
   */
  boolean taken(Position known) {
    var claim = new Position(known.generation(), known.epoch(), known.claimId(), 0);
    for (Heartbeat node : nodes) {
      if (node.fit()
          && (role(node) == Role.CLAIMING
              || (role(node) == Role.OWNING && !claim.isAfter(position(node))))) {
        return true;
      }
    }
    return false;
  }

  /**
   * Returns the in-sync node with the best right to the partition, favouring one if it is in sync.
   */
  @Nullable Heartbeat successor(String favoured) {
    List<String> ranks = List.of(standby, target, favoured);
    return nodes.stream()
        .filter(node -> node.available() && role(node) == Role.IN_SYNC)
        .min(
            Comparator.<Heartbeat>comparingInt(node -> -ranks.lastIndexOf(node.node()))
                .thenComparing(Heartbeat::node))
        .orElse(null);
  }

  /** Returns whether a node has a copy past this position that it has not found in the stream. */
  boolean copyAhead(Position position) {
    return nodes.stream()
        .anyMatch(
            node ->
                node.available()
                    && (role(node) == Role.CATCHING_UP || role(node) == Role.NEEDS_SEED)
                    && position(node).isAfter(position));
  }

  /** Returns whether the partition is served, and everyone who should have a copy has one. */
  boolean replicated() {
    return owner() != null && holds(target) && holds(standby);
  }

  /** Returns whether a node could take over at once from an owner at this position. */
  boolean closeBehind(Heartbeat node, Position owner) {
    return node.available()
        && role(node) == Role.IN_SYNC
        && node.of(partition).problem().isEmpty()
        && owner.sequence() - position(node).sequence() < CLOSE_ENTRIES;
  }

  /** Returns which replica or move of the partition is still to come, or null if none is. */
  @Nullable String unsettled(boolean autobalance) {
    Heartbeat owner = owner();
    if (owner == null) {
      return "partition " + partition + " has no owner";
    }
    for (String name : List.of(target, standby)) {
      Heartbeat node = named(name);
      if (!name.isEmpty()
          && !name.equals(owner.node())
          && (node == null || !closeBehind(node, position(owner)))) {
        return name + " has not caught up on partition " + partition;
      }
    }
    return autobalance && !owner.node().equals(target)
        ? "partition " + partition + " is moving to " + target
        : null;
  }

  /**
   * Returns the node to seed a stream that needs it: the one with the most advanced copy, if any
   * has one.
   */
  @Nullable Heartbeat seeder() {
    return nodes.stream()
        .filter(node -> node.available() && (hasCopy(node) || node.node().equals(target)))
        .max(
            Comparator.comparing(this::position, Position.ADVANCE)
                .thenComparing(node -> node.node().equals(target))
                .thenComparing(Heartbeat::node))
        .orElse(null);
  }

  /** Returns the absent nodes that might have a later copy than the seeder's. A standby may lag. */
  Set<String> awaited(Heartbeat seeder, List<String> lastWriters) {
    Set<String> awaited = new TreeSet<>(lastWriters);
    List<Heartbeat> witnesses = position(seeder).generation() > 0 ? List.of(seeder) : nodes;
    witnesses.forEach(node -> awaited.addAll(node.of(partition).holders()));
    awaited.remove("");
    nodes.stream().filter(Heartbeat::available).forEach(node -> awaited.remove(node.node()));
    return awaited;
  }

  /** Returns whether the partition has never been replicated, and its founder is not there. */
  boolean lacksFounder(String founder, Heartbeat seeder) {
    Heartbeat node = named(founder);
    return !founder.isEmpty()
        && position(seeder).generation() <= 0
        && (node == null || !node.available());
  }

  @Nullable Heartbeat named(String name) {
    for (Heartbeat node : nodes) {
      if (node.node().equals(name)) {
        return node;
      }
    }
    return null;
  }

  /** Says why a node that was the standby is no longer that, as the rest of a sentence. */
  String whyNotStandby(String name) {
    Heartbeat node = named(name);
    if (node == null) {
      return "is gone";
    }
    if (!node.available()) {
      return node.leaving() ? "is stopping" : "cannot keep a replica";
    }
    return role(node) == Role.IN_SYNC || role(node) == Role.IDLE
        ? "was replaced in the ring"
        : "is no longer in sync";
  }

  Role role(Heartbeat node) {
    return node.of(partition).role();
  }

  Position position(Heartbeat node) {
    return node.of(partition).position();
  }

  private boolean hasCopy(Heartbeat node) {
    return !position(node).equals(Position.NONE);
  }

  private boolean holds(String name) {
    Heartbeat node = named(name);
    return name.isEmpty()
        || (node != null
            && node.available()
            && (role(node) == Role.IN_SYNC || role(node) == Role.OWNING));
  }
}
