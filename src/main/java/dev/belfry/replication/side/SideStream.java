package dev.belfry.replication.side;

import dev.belfry.replication.LogStream.Result;
import dev.belfry.replication.LogStream.Stored;
import java.util.function.Consumer;

/**
 * One partition's side stream on JetStream. Calls are answered as those of a {@link LogStream} are.
 */
public interface SideStream {
  /** It drops its oldest entries beyond either bound. */
  int MAX_ENTRIES = 4_096;

  int MAX_BYTES = 1 << 20;

  /** Returns whether NATS has the servers to lead this stream apart from the log. */
  boolean isWorthHaving();

  /**
   * Asks its leader what it holds, and creates it first if there is none. A leader that also leads
   * the log is asked to step down.
   */
  void inspect(Consumer<Result<Span>> then);

  /** Appends as {@link LogStream#append} does. */
  void append(long incarnation, Stored entry, Consumer<Result<Boolean>> then);

  /** Asks any replica for one entry. A failure does not prove that there is none. */
  void read(long incarnation, long sequence, Consumer<Result<Stored>> then);

  /**
   * The entries that a side stream holds.
   *
   * @param before the sequence before its first entry
   * @param ledApart whether another server leads it than the log
   */
  record Span(long incarnation, long before, long last, boolean ledApart) {}
}
