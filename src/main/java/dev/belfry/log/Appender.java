package dev.belfry.log;

import dev.belfry.timer.Clocks;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Gets one entry into the stream at its own sequence, or finds that it never can be. With only one
 * in flight, a rival's claim cannot slip in between two entries and let the second through.
 */
final class Appender {
  private static final long RESEND_MILLIS = 100;

  private final LogStream stream;
  private final Clocks clocks;
  private final Entry entry;
  private final LogStream.Stored stored;
  private final Consumer<Boolean> then;
  private long resendTicks = Long.MAX_VALUE;
  private @Nullable String problem;

  /**
   * Prepares an append.
   *
   * @param then told true if the entry is stored, and false if this writer has been fenced out, in
   *     which case the entry may have been stored all the same
   */
  Appender(LogStream stream, Clocks clocks, Entry entry, Consumer<Boolean> then) {
    this.stream = stream;
    this.clocks = clocks;
    this.entry = entry;
    this.stored = new LogStream.Stored(entry.ledger().position().sequence(), entry.encode());
    this.then = then;
  }

  void send() {
    resendTicks = Long.MAX_VALUE;
    boolean trim = entry.kind() == Entry.Kind.TRIM;
    int lane = entry.ledger().checkpoint().lane();
    stream.append(
        entry.ledger().incarnation(),
        stored,
        trim ? 1 - lane : lane,
        trim,
        answer -> answer.fold(this::acknowledged, this::checkStream));
  }

  /** Sends the same bytes again if it is time, and returns when it next will. */
  long pump(long ticksMillis) {
    if (ticksMillis >= resendTicks) {
      send();
    }
    return resendTicks;
  }

  @Nullable String problem() {
    return problem;
  }

  /** A mismatch may be the trace of an earlier try that was stored and never acknowledged. */
  private void acknowledged(boolean accepted) {
    if (accepted) {
      then.accept(true);
    } else {
      stream.next(
          entry.ledger().incarnation(),
          stored.sequence() - 1,
          answer -> answer.fold(found -> then.accept(isMine(found)), this::checkStream));
    }
  }

  private boolean isMine(List<LogStream.Stored> found) {
    return !found.isEmpty()
        && found.get(0).sequence() == stored.sequence()
        && Arrays.equals(found.get(0).bytes(), stored.bytes());
  }

  /** A stream that was deleted looks like one that is briefly without a leader. */
  private void checkStream(String reason) {
    problem = reason;
    stream.inspect(
        answer ->
            answer.fold(
                extent -> {
                  if (extent.incarnation() == entry.ledger().incarnation()) {
                    resendSoon();
                  } else {
                    then.accept(false);
                  }
                },
                ignored -> resendSoon()));
  }

  private void resendSoon() {
    resendTicks = clocks.ticksMillis() + RESEND_MILLIS;
  }
}
