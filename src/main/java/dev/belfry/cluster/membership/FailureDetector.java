package dev.belfry.cluster.membership;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The clocks of failure detection: how long each probe and each suspicion has gone unanswered.
 *
 * <p>They count only the ticks in which this node heard its own echo. A node that is frozen,
 * starved or cut off therefore blames nobody for the messages that it missed. As in Lifeguard, each
 * sign of being slow also lengthens its probes' timeouts, until answers come promptly again.
 */
final class FailureDetector {
  private static final int INDIRECT_AFTER_TICKS = 1;
  private static final int ACCUSE_AFTER_TICKS = 3;
  private static final int MAX_SLOWNESS = 4;

  /** Outlasts the four seconds that a member takes to give up on a frozen NATS server. */
  private static final int SUSPICION_TICKS = 22;

  /**
   * How long a node that only heard of a suspicion leaves the decision to the accuser, the node
   * that raised it, before it becomes an accuser itself.
   */
  private static final int BYSTANDER_TICKS = 12;

  /** After an outage, the time that the others get to reconnect, and NATS to mend its routes. */
  private static final int GRACE_TICKS = 50;

  /** What is due for a member. */
  enum Action {
    PROBE_INDIRECTLY,
    ACCUSE,
    REMIND,
    EVICT
  }

  record Step(Action action, String identity) {}

  private static final class Suspicion {
    int age;
    boolean accusing;
    boolean portClosed;
  }

  private final Map<String, Integer> probeAges = new LinkedHashMap<>();
  private final Map<String, Suspicion> suspicions = new LinkedHashMap<>();
  private int slowness;
  private int graceTicks;

  boolean waiting() {
    return !probeAges.isEmpty() || !suspicions.isEmpty();
  }

  void probed(String identity) {
    probeAges.putIfAbsent(identity, 0);
  }

  void answered(String identity) {
    if (probeAges.remove(identity) != null) {
      slowness = Math.max(0, slowness - 1);
    }
  }

  void selfWasSlow() {
    slowness = Math.min(MAX_SLOWNESS, slowness + 1);
  }

  void suspected(String identity) {
    suspicions.put(identity, new Suspicion());
  }

  /** Makes this node an accuser of a suspect. Returns false if it was one already. */
  boolean accuse(String identity) {
    Suspicion suspicion = suspicions.get(identity);
    if (suspicion == null || suspicion.accusing) {
      return false;
    }
    suspicion.accusing = true;

    return true;
  }

  void portIsClosed(String identity) {
    Suspicion suspicion = suspicions.get(identity);
    if (suspicion != null && suspicion.accusing) {
      suspicion.portClosed = true;
    }
  }

  void forget(String identity) {
    probeAges.remove(identity);
    suspicions.remove(identity);
  }

  void reconnected() {
    probeAges.clear();
    suspicions.replaceAll((identity, stale) -> new Suspicion());
    graceTicks = GRACE_TICKS;
  }

  /** Advances the clocks if this node heard itself, and returns what is due. */
  List<Step> tick(boolean heardSelf) {
    graceTicks = Math.max(0, graceTicks - 1);
    List<Step> due = new ArrayList<>();
    if (heardSelf) {
      ageProbes(due);
      suspicions.forEach((identity, suspicion) -> age(identity, suspicion, due));
    }
    return due;
  }

  private void ageProbes(List<Step> due) {
    int limit = ACCUSE_AFTER_TICKS * (1 + slowness);
    probeAges.replaceAll((identity, age) -> age + 1);
    probeAges.forEach(
        (identity, age) -> {
          if (age >= limit) {
            due.add(new Step(Action.ACCUSE, identity));
          } else if (age == INDIRECT_AFTER_TICKS) {
            due.add(new Step(Action.PROBE_INDIRECTLY, identity));
          }
        });
    probeAges.values().removeIf(age -> age >= limit);
  }

  private void age(String identity, Suspicion suspicion, List<Step> due) {
    suspicion.age += graceTicks > 0 ? 0 : 1;
    if (suspicion.portClosed || suspicion.age >= SUSPICION_TICKS) {
      due.add(new Step(Action.EVICT, identity));
    } else if (suspicion.accusing) {
      due.add(new Step(Action.REMIND, identity));
    } else if (suspicion.age >= BYSTANDER_TICKS) {
      due.add(new Step(Action.ACCUSE, identity));
    }
  }
}
