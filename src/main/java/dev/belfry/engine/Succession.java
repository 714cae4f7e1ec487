package dev.belfry.engine;

import dev.belfry.log.Position;
import dev.belfry.log.Replica.Role;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * What the nodes' statuses say about one partition: who has it, who is next, who should seed it.
 * Every node works this out for itself, and those with the same statuses agree.
 *
 * @param nodes the statuses of all that are present, this node's included
 * @param target who should own it by the ring, or empty
 * @param standby who should follow it by the ring, or empty
 */
record Succession(int partition, List<Status> nodes, String target, String standby) {

  /** Returns the node that serves the partition. A deposed one may still say that it does. */
  @Nullable Status owner() {
    Status best = null;
    for (Status node : nodes) {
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
    var claim = new Position(known.generation(), known.epoch(), known.term(), 0);
    for (Status node : nodes) {
      if (node.fit()
          && (role(node) == Role.CLAIMING
              || (role(node) == Role.OWNING && !claim.isAfter(position(node))))) {
        return true;
      }
    }
    return false;
  }

  /** Returns the warm node with the best right to the partition, favouring one if it is warm. */
  @Nullable Status heir(String favoured) {
    List<String> ranks = List.of(standby, target, favoured);
    return nodes.stream()
        .filter(node -> node.available() && role(node) == Role.WARM)
        .min(
            Comparator.<Status>comparingInt(node -> -ranks.lastIndexOf(node.node()))
                .thenComparing(Status::node))
        .orElse(null);
  }

  /** Returns whether a node has a copy past this position that it has not found in the stream. */
  boolean copyAhead(Position position) {
    return nodes.stream()
        .anyMatch(
            node ->
                node.available()
                    && (role(node) == Role.READING || role(node) == Role.WANTING)
                    && position(node).isAfter(position));
  }

  /** Returns whether the partition is served, and everyone who should have a copy has one. */
  boolean covered() {
    return owner() != null && holds(target) && holds(standby);
  }

  /**
   * Returns the node to seed a wanting stream: the one with the most advanced copy, if any has one.
   */
  @Nullable Status seeder() {
    return nodes.stream()
        .filter(node -> node.available() && (hasCopy(node) || node.node().equals(target)))
        .max(
            Comparator.comparing(this::position, Position.ADVANCE)
                .thenComparing(node -> node.node().equals(target))
                .thenComparing(Status::node))
        .orElse(null);
  }

  /** Returns the absent nodes that might have a later copy than the seeder's. A standby may lag. */
  Set<String> awaited(Status seeder, List<String> lastWriters) {
    Set<String> awaited = new TreeSet<>(lastWriters);
    List<Status> witnesses = position(seeder).generation() > 0 ? List.of(seeder) : nodes;
    witnesses.forEach(node -> awaited.addAll(node.of(partition).holders()));
    awaited.remove("");
    nodes.stream().filter(Status::available).forEach(node -> awaited.remove(node.node()));
    return awaited;
  }

  @Nullable Status named(String name) {
    for (Status node : nodes) {
      if (node.node().equals(name)) {
        return node;
      }
    }
    return null;
  }

  Role role(Status node) {
    return node.of(partition).role();
  }

  Position position(Status node) {
    return node.of(partition).position();
  }

  private boolean hasCopy(Status node) {
    return !position(node).equals(Position.NONE);
  }

  private boolean holds(String name) {
    Status node = named(name);
    return name.isEmpty()
        || (node != null
            && node.available()
            && (role(node) == Role.WARM || role(node) == Role.OWNING));
  }
}
