package dev.belfry.cluster.membership;

import dev.belfry.Member;
import java.util.Map;

/**
 * What is believed of one member, which is also the unit of gossip.
 *
 * @param process a random number that tells apart the processes that have used this identity
 * @param incarnation raised only by the member itself, to overrule what was said of it before
 */
public record Peer(
    String identity,
    String address,
    long process,
    long incarnation,
    Status status,
    Map<String, String> labels)
    implements Member {

  /** Makes a member that has just started. */
  public static Peer alive(String identity, String address, Map<String, String> labels) {
    return new Peer(identity, address, 0, 0, Status.ALIVE, Labels.checked(labels));
  }

  /**
   * Returns whether this rumour replaces another about the same identity. The higher incarnation
   * wins, and then the graver status. The order is total, so all who hear the same rumours agree.
   */
  boolean overrides(Peer known) {
    if (incarnation != known.incarnation) {
      return incarnation > known.incarnation;
    }
    return process != known.process ? process > known.process : status.compareTo(known.status) > 0;
  }

  Peer with(Status changed) {
    return new Peer(identity, address, process, incarnation, changed, labels);
  }

  /**
   * Returns the member's own statement that it is alive, which overrules an earlier incarnation.
   */
  Peer aliveAfter(long overruled, Map<String, String> currentLabels) {
    long next = Math.max(incarnation, overruled) + 1;
    return new Peer(identity, address, process, next, Status.ALIVE, currentLabels);
  }
}
