package dev.belfry.storage.remote;

import java.io.IOException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One node's data in a database server: a head, and segments of numbered records.
 *
 * <p>Calls block for a bounded time, and any thread may make them. A write that returns is durable,
 * and every read that starts afterwards sees it. A write that throws may still take effect, at any
 * later time. An exception's message is one line that names the server and holds no password.
 */
public interface Database extends AutoCloseable {
  /** Returns the head, or null if no node has stored anything under this name. */
  @Nullable Head head() throws IOException;

  /**
   * Sets the head, if the stored one has the revision before it. The first revision is 1.
   *
   * @return whether it was set
   */
  boolean advance(Head head) throws IOException;

  /** Returns whether the head names this owner. */
  boolean isOwner(String owner) throws IOException;

  /**
   * Stores a record, and only then does as {@link #isOwner} does. A position may be written again,
   * always with the same bytes.
   */
  boolean append(long segment, long index, byte[] record, String owner) throws IOException;

  /** Shows the visitor a segment's records in order, from this index on. */
  void read(long segment, long from, RecordVisitor visitor) throws IOException;

  /** Deletes a segment. A call that fails is finished by calling again. */
  void drop(long segment) throws IOException;

  /** Returns what Skyring's module for this database stored for the node, or null if nothing. */
  @Nullable SkyringTable skyringTable() throws IOException;

  /** Names the server and the node's data in it, for messages. */
  String location();

  @Override
  void close();

  /** Who may write, and the encoded manifest. */
  @SuppressWarnings("ArrayRecordComponent") // Heads are not compared.
  record Head(long revision, String owner, byte[] manifest) {}

  /** Receives the records of a segment. */
  @FunctionalInterface
  interface RecordVisitor {
    /** Takes one record, and returns whether to go on. */
    boolean visit(long index, byte[] record) throws IOException;
  }

  /**
   * A table or collection of Skyring's.
   *
   * @param rows ids and values, always in the same order. Iterating blocks, and may throw an
   *     unchecked exception.
   */
  record SkyringTable(String name, Iterable<Map.Entry<byte[], byte[]>> rows) {}
}
