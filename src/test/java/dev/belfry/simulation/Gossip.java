package dev.belfry.simulation;

import dev.belfry.Member;
import dev.belfry.Member.Status;
import dev.belfry.cluster.membership.Effect;
import dev.belfry.cluster.membership.Message;
import dev.belfry.cluster.membership.Peer;
import dev.belfry.cluster.membership.Swim;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.BiPredicate;
import java.util.function.Consumer;

/** Runs real {@link Swim}s over a NATS that loses, delays, reorders and repeats messages. */
final class Gossip {
  private static final int PORT_CHECK_TIMEOUT_MILLIS = 1_500;

  private final World world;
  private final Map<Long, Node> nodes = new LinkedHashMap<>();

  double loss;
  double repeats;
  int maxDelayMillis = 5;

  /** Whether NATS tells a sender that nobody listens. It does not for a silently cut connection. */
  boolean reportsAbsence = true;

  /** Which senders' messages never reach which receivers. */
  BiPredicate<Node, Node> blocked = (from, to) -> false;

  long delivered;
  final List<String> evictions = new ArrayList<>();

  Gossip(World world) {
    this.world = world;
  }

  /** Starts a member whose clock, which its first incarnation comes from, shows this time. */
  Node start(SimulatedProcess process, long clockMillis) {
    long run = world.random.nextLong();
    var self =
        new Peer(process.identity, process.address, run, clockMillis, Status.ALIVE, Map.of());
    Node node = new Node(process, self);
    nodes.values().removeIf(old -> !old.process.alive());
    nodes.put(run, node);
    process.after(world.between(1, (int) Swim.TICK_MILLIS), node::tick);
    return node;
  }

  /** Runs a message's arrival after a delay: usually once, but perhaps never or twice. */
  void carry(Runnable arrival) {
    for (int copies = world.chance(repeats) ? 2 : 1; copies > 0; copies--) {
      if (!world.chance(loss)) {
        delivered++;
        world.after(world.between(1, maxDelayMillis), arrival);
      }
    }
  }

  final class Node {
    final SimulatedProcess process;
    final Swim swim;
    boolean joined;
    boolean refused;
    Runnable onChange = () -> {};
    private boolean holdsIdentity;
    private List<Member> seen;

    private Node(SimulatedProcess process, Peer self) {
      this.process = process;
      this.swim = new Swim(self, new Random(self.process()), this::carryOut);
    }

    List<Member> reachable() {
      return swim.members().stream().filter(member -> member.status().reachable()).toList();
    }

    /** Feeds the state machine, then reports any change. */
    void input(Consumer<Swim> input) {
      input.accept(swim);
      if (seen != swim.members() && joined) {
        seen = swim.members();
        onChange.run();
      }
    }

    private void tick() {
      process.after(Swim.TICK_MILLIS, this::tick);
      input(Swim::tick);
    }

    private void carryOut(Effect effect) {
      if (effect instanceof Effect.Send send) {
        if (!transmit(nodes.get(send.process()), send.message())) {
          reportAbsence(swim -> swim.nobodyListens(send.process()));
        }
      } else if (effect instanceof Effect.Broadcast broadcast) {
        broadcast(broadcast.message());
      } else if (effect instanceof Effect.Claim claim) {
        claim(claim.message());
      } else if (effect instanceof Effect.CheckPort checkPort) {
        checkPort(checkPort.suspect());
      }
      holdsIdentity |= effect instanceof Effect.HoldIdentity;
      joined |= effect instanceof Effect.Joined;
      refused |= effect instanceof Effect.Refused;
    }

    private void broadcast(Message message) {
      nodes.values().forEach(node -> transmit(node, message));
      message.rumours().stream()
          .filter(rumour -> rumour.status() == Status.FAULTY)
          .forEach(rumour -> evictions.add(process.identity + " evicted " + rumour.identity()));
    }

    private void claim(Message message) {
      boolean held = false;
      for (Node node : nodes.values()) {
        if (node.holdsIdentity && node.process.identity.equals(process.identity)) {
          held |= transmit(node, message);
        }
      }
      if (!held) {
        reportAbsence(Swim::identityIsFree);
      }
    }

    private void checkPort(Peer suspect) {
      Node listener = nodes.get(suspect.process());
      boolean dead = listener == null || !listener.process.alive();
      if (dead || listener.process.side != process.side) {
        process.after(
            dead ? 1 : PORT_CHECK_TIMEOUT_MILLIS, () -> input(s -> s.portIsClosed(suspect)));
      }
    }

    private void reportAbsence(Consumer<Swim> report) {
      if (reportsAbsence && process.onNats && !world.chance(loss)) {
        process.after(world.between(1, maxDelayMillis), () -> input(report));
      }
    }

    /** Returns whether NATS knows of the receiver, which is no promise that the message arrives. */
    private boolean transmit(Node to, Message message) {
      if (to == null || !to.process.alive() || !to.process.onNats) {
        return false;
      }
      if (!process.onNats || to.process.side != process.side) {
        return false;
      }
      if (!blocked.test(this, to)) {
        carry(() -> to.process.run(() -> to.input(swim -> swim.receive(message))));
      }
      return true;
    }
  }
}
