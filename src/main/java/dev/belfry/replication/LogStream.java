package dev.belfry.replication;

import java.util.List;
import java.util.function.Consumer;

/**
 * One partition's stream on JetStream, reduced to what replication relies on. Every call is
 * answered exactly once, within a few seconds, on the timer thread and never on the caller's stack.
 *
 * <p>A stream that is deleted and made again is a new <em>incarnation</em>, with subjects of its
 * own. A call that names another incarnation than the server's never stores or returns anything.
 */
public interface LogStream {
  /** How the reason begins when an append fails for want of storage. */
  String STORAGE_FULL = "NATS's storage is full or failing";

  /** Asks the stream's leader where it ends, and creates the stream first if there is none. */
  void inspect(Consumer<Result<Extent>> then);

  /**
   * Appends an entry if the stream's last sequence is still {@code entry.sequence() - 1}. Gives
   * true if it was stored and false on a sequence mismatch; a failure leaves the outcome unknown.
   *
   * @param subjectIndex which of the stream's two subjects to use: 0 or 1
   * @param rollup whether to drop all earlier entries on that subject
   */
  void append(
      long incarnation,
      Stored entry,
      int subjectIndex,
      boolean rollup,
      Consumer<Result<Boolean>> then);

  /** Asks the leader for the first entry after a sequence. Gives one entry, or none at once. */
  void next(long incarnation, long after, Consumer<Result<List<Stored>>> then);

  /**
   * Gives the entries after a sequence, in order, leaving out none that the stream holds, and at
   * most a few MiB of them. Waits up to a second for the first, then gives none. Made for being
   * called in a loop; a new call may be made before the last is answered, and supersedes it.
   */
  void tail(long incarnation, long after, Consumer<Result<List<Stored>>> then);

  /**
   * Tries to bring the stream's settings up to date, and to name this format in its description, so
   * that a node which cannot read the entries refuses to start. There is no answer; call it again
   * later.
   */
  void describeFormat(int format);

  /** Frees whatever {@link #tail} holds on the server. */
  void stopTailing();

  /**
   * What a stream's leader says of it.
   *
   * @param last its last sequence: 0 if nothing was ever stored
   * @param entries how many entries it holds
   * @param capacityBytes how large it may grow
   */
  record Extent(long incarnation, long last, long entries, long capacityBytes) {}

  /** An entry at its sequence. */
  @SuppressWarnings("ArrayRecordComponent") // Passed along, never compared.
  record Stored(long sequence, byte[] bytes) {}

  /** The result of a call. */
  sealed interface Result<T> {
    /** Gives the value to one handler, or the reason for the failure to the other. */
    default void fold(Consumer<T> ok, Consumer<String> failed) {
      if (this instanceof Ok<T> success) {
        ok.accept(success.value());
      } else {
        failed.accept(((Failed<T>) this).reason());
      }
    }
  }

  /** The call succeeded. */
  record Ok<T>(T value) implements Result<T> {}

  /** The call failed or timed out. The reason is shown to operators and clients. */
  record Failed<T>(String reason) implements Result<T> {}
}
