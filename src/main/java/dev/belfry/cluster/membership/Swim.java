package dev.belfry.cluster.membership;

import dev.belfry.Member;
import dev.belfry.Member.Status;
import dev.belfry.cluster.membership.Message.Kind;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;

/**
 * One member's part in SWIM. Ticks and messages go in and {@link Effect}s come out; it does no I/O
 * and belongs to one thread.
 *
 * <p>Each tick probes one member. Silence leads to indirect probes, then suspicion, then eviction,
 * unless the suspect objects with a higher incarnation. An accuser (the node whose probe went
 * unanswered) also tries a TCP connection to the suspect's address. A process that is slow, or is
 * changing NATS servers, still has its port open and gets the full time to object. One that is
 * silent and has no port is dead, and goes at the next tick.
 *
 * <p>NATS can reach everyone with one message, so a change is broadcast once instead of being
 * gossiped. Whoever missed it has a different digest, and is sent the member table when it next
 * probes.
 *
 * <pre>
 * SEEKING    -> CLAIMING    a member answered, or this node may found the cluster
 * CLAIMING   -> ANNOUNCING  nobody holds the identity, or its holder stays silent
 * ANNOUNCING -> MEMBER      its table matches another's, or everyone had time to answer
 * any        -> STOPPED     it left, or a live process has the better right to its identity
 * </pre>
 */
public final class Swim {
  /** The time from one {@link #tick} to the next. Ticks that were missed must not be made up. */
  public static final long TICK_MILLIS = 200;

  private static final int HELPERS = 3;
  private static final int CLAIM_TICKS = 25;
  private static final int ANNOUNCE_TICKS = 2;
  private static final int HELLO_EVERY_TICKS = 5;
  private static final int MAX_ECHO_TICKS = 2;

  /** Keeps a message under NATS's 1 MiB even if every label is as long as it may be. */
  private static final int MAX_RUMOURS = 24;

  private enum Phase {
    SEEKING,
    CLAIMING,
    ANNOUNCING,
    MEMBER,
    STOPPED
  }

  private final MemberTable table;
  private final FailureDetector detector = new FailureDetector();
  private final Consumer<Effect> effects;
  private Phase phase = Phase.SEEKING;
  private int phaseTicks;
  private long tick;
  private long syncedAtTick = -1;
  private boolean echoSent;
  private boolean echoHeard;

  /**
   * Makes a node that looks for a cluster until it meets one or is told to {@link #found} it.
   *
   * @param self its incarnation should exceed any earlier process's, as the wall clock's time does
   * @param effects must not call back into this object before it returns
   */
  public Swim(Peer self, Random random, Consumer<Effect> effects) {
    this.table = new MemberTable(self, random);
    this.effects = effects;
  }

  public Peer self() {
    return table.self();
  }

  /** Returns all known members by identity: the very same list until something changes. */
  public List<Member> members() {
    return table.members();
  }

  /** Lets this node go ahead without having met a member. */
  public void found() {
    if (phase == Phase.SEEKING) {
      enter(Phase.CLAIMING);
      effects.accept(new Effect.Claim(message(Kind.CLAIM)));
    }
  }

  /** Does one period's work. */
  public void tick() {
    boolean heardSelf = echoHeard;
    if (echoSent && !heardSelf) {
      detector.selfWasSlow();
    }
    tick++;
    echoSent = false;
    echoHeard = false;
    phaseTicks += heardSelf ? 1 : 0;
    switch (phase) {
      case SEEKING -> broadcast(Kind.SEEK);
      case CLAIMING -> tickClaiming();
      case ANNOUNCING -> tickAnnouncing();
      case MEMBER -> tickMember(heardSelf);
      case STOPPED -> {}
    }
  }

  /** Handles a message, which may be lost, late, repeated or this node's own. */
  public void receive(Message message) {
    Peer from = message.from();
    if (from.process() == self().process()) {
      echoHeard |= message.kind() == Kind.ECHO && tick - message.number() <= MAX_ECHO_TICKS;
    } else if (from.identity().equals(self().identity())) {
      receiveFromNamesake(message);
    } else if (announced()) {
      receiveFromOther(message);
    } else if (message.kind() == Kind.ACK) {
      found();
    }
  }

  /** Notes that nobody received this node's claim. */
  public void identityIsFree() {
    if (phase == Phase.CLAIMING) {
      enter(Phase.ANNOUNCING);
      effects.accept(new Effect.HoldIdentity());
      broadcast(Kind.HELLO);
      echo();
    }
  }

  /** Notes that a process is not connected to the network, so that waiting for it is pointless. */
  public void nobodyListens(long process) {
    Peer absent = table.findProcess(process);
    if (absent != null && announced()) {
      accuse(absent);
    }
  }

  /** Notes that nothing accepted a connection at a suspect's address. */
  public void portIsClosed(Peer suspect) {
    if (suspect.equals(table.find(suspect.identity()))) {
      detector.portIsClosed(suspect.identity());
    }
  }

  /** Notes that this node's own connection is back, and that the others' may not be yet. */
  public void reconnected() {
    detector.reconnected();
    if (announced()) {
      broadcast(Kind.HELLO);
    }
  }

  /** Replaces this node's labels. */
  public void relabel(Map<String, String> labels) {
    table.put(self().aliveAfter(0, labels), tick);
    if (announced()) {
      broadcast(Kind.NEWS);
    }
  }

  /** Announces that this node is leaving, and ignores everything from then on. */
  public void leave() {
    table.put(self().with(Status.LEFT), tick);
    if (announced()) {
      broadcast(Kind.NEWS);
    }
    enter(Phase.STOPPED);
  }

  private void tickClaiming() {
    if (phaseTicks >= CLAIM_TICKS) {
      identityIsFree();
    } else {
      effects.accept(new Effect.Claim(message(Kind.CLAIM)));
      echo();
    }
  }

  private void tickAnnouncing() {
    if (phaseTicks >= ANNOUNCE_TICKS) {
      join();
    } else {
      broadcast(Kind.HELLO);
      echo();
    }
  }

  private void tickMember(boolean heardSelf) {
    for (FailureDetector.Step step : detector.tick(heardSelf)) {
      take(step.action(), table.known(step.identity()));
    }
    if (detector.waiting()) {
      echo();
    }
    Peer target = table.nextToProbe();
    if (target != null) {
      probe(target);
    }
    // The sides of a split no longer probe each other. This is how they meet again.
    if (tick % HELLO_EVERY_TICKS == 0 && table.selfIsFirst()) {
      broadcast(Kind.HELLO);
    }
    table.reap(tick);
  }

  private void take(FailureDetector.Action action, Peer peer) {
    if (!peer.status().reachable()) {
      return;
    }
    switch (action) {
      case PROBE_INDIRECTLY -> {
        send(peer, Kind.PING, peer);
        table
            .helpers(peer.identity(), HELPERS)
            .forEach(helper -> send(helper, Kind.PING_FOR, peer, self()));
      }
      case ACCUSE -> accuse(peer);
      case REMIND -> send(peer, Kind.PING, peer);
      case EVICT -> declare(peer.with(Status.FAULTY));
    }
  }

  private void probe(Peer target) {
    detector.probed(target.identity());
    send(target, Kind.PING, target);
  }

  private void accuse(Peer peer) {
    Peer suspect = peer.with(Status.SUSPECT);
    if (peer.status() == Status.ALIVE) {
      declare(suspect);
    }
    if (detector.accuse(peer.identity())) {
      effects.accept(new Effect.CheckPort(suspect));
      echo();
    }
  }

  private void declare(Peer change) {
    applyChange(change);
    broadcast(Kind.NEWS, change);
  }

  private void receiveFromNamesake(Message message) {
    Peer other = message.from();
    Kind kind = message.kind();
    boolean isMember = kind != Kind.SEEK && kind != Kind.CLAIM && other.status().reachable();
    boolean yields = announced() ? other.overrides(self()) : phase != Phase.STOPPED;
    if (isMember && yields) {
      enter(Phase.STOPPED);
      effects.accept(new Effect.Refused(other));
    } else if (announced() && kind != Kind.ACK) {
      send(other, Kind.ACK);
    }
  }

  private void receiveFromOther(Message message) {
    Peer from = message.from();
    if (message.kind() == Kind.SEEK || message.kind() == Kind.CLAIM) {
      send(from, Kind.ACK);
      return;
    }
    boolean isNews = !from.equals(table.find(from.identity()));
    learn(from, true);
    List<Peer> rumours = message.rumours();
    rumours.forEach(rumour -> learn(rumour, message.kind() == Kind.NEWS));
    switch (message.kind()) {
      case HELLO -> {
        if (isNews) {
          acknowledge(from);
        }
      }
      case PING -> {
        acknowledge(from);
        syncIfDiffering(from, message.number());
      }
      case ACK -> acknowledged(from, message.number());
      case PING_FOR -> send(rumours.get(0), Kind.RELAYED_PING, rumours.get(0), from);
      case RELAYED_PING -> send(from, Kind.RELAYED_ACK, self(), rumours.get(1));
      case RELAYED_ACK -> send(rumours.get(1), Kind.VOUCH, from, rumours.get(1));
      case VOUCH -> detector.answered(rumours.get(0).identity());
      case SEEK, CLAIM, NEWS, SYNC, ECHO -> {}
    }
  }

  private void acknowledge(Peer from) {
    Peer belief = table.find(from.identity());
    send(from, Kind.ACK, belief == null ? from : belief);
  }

  private void acknowledged(Peer from, long digest) {
    detector.answered(from.identity());
    if (phase == Phase.ANNOUNCING && digest == table.digest()) {
      join();
    }
  }

  private void syncIfDiffering(Peer with, long digest) {
    if (digest == table.digest() || syncedAtTick == tick) {
      return;
    }
    syncedAtTick = tick;
    List<Peer> all = table.all();
    for (int from = 0; from < all.size(); from += MAX_RUMOURS) {
      List<Peer> part = all.subList(from, Math.min(all.size(), from + MAX_RUMOURS));
      send(with, Kind.SYNC, part.toArray(Peer[]::new));
    }
  }

  private void learn(Peer rumour, boolean firstHand) {
    if (rumour.identity().equals(self().identity())) {
      learnOfSelf(rumour);
      return;
    }
    Peer known = table.find(rumour.identity());
    if (known == null ? !rumour.status().reachable() : !rumour.overrides(known)) {
      return;
    }
    if (firstHand
        || rumour.status() != Status.FAULTY
        || known == null
        || !known.status().reachable()) {
      applyChange(rumour);
      return;
    }
    // The eviction may come from the far side of a split, so the member gets its chance to object.
    Peer suspect = rumour.with(Status.SUSPECT);
    if (suspect.overrides(known)) {
      applyChange(suspect);
    }
    probe(suspect);
  }

  private void learnOfSelf(Peer rumour) {
    Peer self = self();
    if (!rumour.overrides(self)) {
      return;
    }
    if (rumour.process() == self.process()) {
      detector.selfWasSlow();
    } else if (rumour.status().reachable() && phase == Phase.MEMBER) {
      // A newer process may have taken this identity. If it answers, this node yields; if not, the
      // others will evict it.
      send(rumour, Kind.PING, rumour);
      return;
    }
    table.put(self.aliveAfter(rumour.incarnation(), self.labels()), tick);
    broadcast(Kind.NEWS);
  }

  private void applyChange(Peer peer) {
    table.put(peer, tick);
    detector.forget(peer.identity());
    if (peer.status() == Status.SUSPECT) {
      detector.suspected(peer.identity());
    }
  }

  private void join() {
    enter(Phase.MEMBER);
    effects.accept(new Effect.Joined());
  }

  private boolean announced() {
    return phase == Phase.ANNOUNCING || phase == Phase.MEMBER;
  }

  private void enter(Phase next) {
    phase = next;
    phaseTicks = 0;
  }

  private void echo() {
    if (!echoSent) {
      echoSent = true;
      var echo = new Message(Kind.ECHO, tick, self(), List.of());
      effects.accept(new Effect.Send(self().process(), echo));
    }
  }

  private void send(Peer to, Kind kind, Peer... rumours) {
    effects.accept(new Effect.Send(to.process(), message(kind, rumours)));
  }

  private void broadcast(Kind kind, Peer... rumours) {
    effects.accept(new Effect.Broadcast(message(kind, rumours)));
  }

  private Message message(Kind kind, Peer... rumours) {
    return new Message(kind, table.digest(), self(), List.of(rumours));
  }
}
