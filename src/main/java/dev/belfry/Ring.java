package dev.belfry;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A node's live view of the consistent hash ring. Any thread may call it, and nothing blocks.
 *
 * <p>Nodes agree on the ring soon after a change, not at the same instant. For a moment, or for as
 * long as the network is split, two nodes may each believe that they own a key.
 *
 * <p>Belfry implements this, and may add methods to it.
 */
public interface Ring {
  /** Returns this node. */
  Member self();

  /** Returns how long ago this node joined. */
  Duration uptime();

  /** Returns whether this node is on the ring and can hear the other members. */
  boolean ready();

  /** Returns the members on the ring, alive or suspected, ordered by identity. */
  List<Member> members();

  /** Returns the owner of a key, or null if the last member is stopping. */
  @Nullable Member lookup(String key);

  /**
   * Returns up to {@code n} distinct members in ring order from a key, starting with its owner.
   *
   * @throws IllegalArgumentException if {@code n} is negative
   */
  List<Member> lookupN(String key, int n);

  /**
   * Returns the ring's checksums by name, as unsigned 32-bit values. Two nodes agree on the ring if
   * the names that both have carry equal values. {@code identity} covers who is on the ring, and
   * {@code replica} every point and address.
   */
  Map<String, Long> checksums();

  /**
   * Sets one of this node's {@linkplain Member#labels labels}, or removes it if the value is null.
   *
   * @throws IllegalArgumentException if the name starts with {@code belfry.}, the name or value is
   *     longer than 256 characters, or the node would have more than 16 labels of its own
   */
  void setLabel(String name, @Nullable String value);

  /**
   * Calls a listener whenever a key may have changed its owner or the owner's address. A burst of
   * changes is reported at its start and its end. The listener runs on an event loop.
   */
  Subscription onChange(Consumer<Ring> listener);

  /** A listener's registration. */
  interface Subscription extends AutoCloseable {
    /** Removes the listener. */
    @Override
    void close();
  }
}
