package dev.belfry;

import java.util.Map;

/**
 * One node of a cluster, as this node last heard of it. Instances are immutable snapshots.
 *
 * <p>Belfry implements this, and may add methods to it.
 */
public interface Member {
  /**
   * Returns the name that decides which keys the member owns. It is the {@link #address} unless the
   * {@code identity} setting gives another, which then survives a change of address.
   */
  String identity();

  /** Returns the {@code host:port} of the member's channel. */
  String address();

  /** Returns what the cluster believes of the member. */
  Status status();

  /** Returns what the member says of itself. Names that start with {@code belfry.} are Belfry's. */
  Map<String, String> labels();

  /** What the cluster believes of a member, from the mildest belief to the gravest. */
  enum Status {
    /** It answers. */
    ALIVE,
    /** It missed a probe, and keeps its keys while it has time to object. */
    SUSPECT,
    /** It did not object in time. It returns by itself if it was only frozen or cut off. */
    FAULTY,
    /** It stopped on purpose. */
    LEFT;

    /** Returns whether a member in this state is still worth calling. */
    public boolean reachable() {
      return this == ALIVE || this == SUSPECT;
    }
  }
}
