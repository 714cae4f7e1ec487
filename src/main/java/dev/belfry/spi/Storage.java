package dev.belfry.spi;

import java.io.IOException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * An ordered key-value store with atomic batches. Keys sort as unsigned bytes.
 *
 * <p>Methods may block; Belfry never calls them on an event loop. One thread writes while others
 * read. Neither side changes an array once it has been passed or returned.
 */
public interface Storage extends AutoCloseable {
  /** Returns the value of a key, or {@code null} if there is none. */
  byte @Nullable [] get(byte[] key) throws IOException;

  /**
   * Shows the visitor each entry from {@code from}, inclusive, to {@code to}, exclusive, in key
   * order, until it returns false. The visitor may call {@link #get}.
   */
  void scan(byte[] from, byte[] to, Visitor visitor) throws IOException;

  /**
   * Applies a batch, in its order, so that a crash leaves all of it or none. Batches survive a
   * crash in the order written. After a failure Belfry writes the same changes again until they
   * succeed, so a store should recover once its disk does.
   *
   * @param durable whether this batch and all before it must be on disk when the call returns
   */
  void write(Batch batch, boolean durable) throws IOException;

  /** Returns gauges to publish at {@code /metrics}, by a fixed set of snake-case names. */
  default Map<String, Long> statistics() {
    return Map.of();
  }

  @Override
  void close() throws IOException;

  /** Receives the entries of a scan. */
  @FunctionalInterface
  interface Visitor {
    /** Takes one entry, and returns whether to go on. */
    boolean visit(byte[] key, byte[] value);
  }

  /** A list of changes. */
  @FunctionalInterface
  interface Batch {
    /** Tells the target each change, in order. May be called more than once. */
    void replay(Changes target) throws IOException;
  }

  /** Receives the changes of a batch. */
  interface Changes {
    /** Sets a key's value, which may be empty. */
    void put(byte[] key, byte[] value) throws IOException;

    /** Removes a key, if it is there. */
    void delete(byte[] key) throws IOException;

    /** Removes every key from {@code from}, inclusive, to {@code to}, exclusive. */
    void deleteRange(byte[] from, byte[] to) throws IOException;
  }
}
