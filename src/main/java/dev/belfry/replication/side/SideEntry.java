package dev.belfry.replication.side;

import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import java.util.List;
import java.util.UUID;

/**
 * An entry of a side stream. Each is appended at the sequence after the last one that its writer
 * has read, so a writer knows all that came before its own.
 *
 * <p>A cancel is decided only after a {@link Hold} on its timer, and so counts every {@link Start}
 * before that. A start after it needs a replica whose {@link SideCursor} has passed the hold, and
 * such a replica has the decision. The nonce keeps two writers' entries from being equal.
 */
public sealed interface SideEntry {
  int VERSION = 2;

  /**
   * An owner's notice that it is about to decide on some timers. With none, it only says that an
   * ownership has begun, which stops the starts of earlier ones.
   *
   * @param allTimers whether the decision may affect any timer of the partition
   */
  record Hold(long nonce, long epoch, boolean allTimers, List<String> ids) implements SideEntry {}

  /**
   * The firing record of calls that are made without the log.
   *
   * @param epoch the writer's ownership, or {@link #CLAIMANT} if its claim has not committed
   */
  record Start(long nonce, long epoch, long startedMillis, List<Started> calls)
      implements SideEntry {
    public static final long CLAIMANT = 0;
  }

  /**
   * One call of a start.
   *
   * @param serial the timer's total attempts with this one
   */
  record Started(String id, UUID deliveryId, long serial) {
    public static Started of(Timer firing) {
      return new Started(firing.id(), firing.firing().deliveryId(), firing.totalAttempts());
    }
  }

  static byte[] encode(SideEntry entry) {
    Out out = new Out(256).u8(VERSION).flag(entry instanceof Hold);
    if (entry instanceof Hold hold) {
      return out.fixed(hold.nonce())
          .number(hold.epoch())
          .flag(hold.allTimers())
          .list(hold.ids(), Out::text)
          .toArray();
    }
    Start start = (Start) entry;
    out.fixed(start.nonce()).number(start.epoch()).number(start.startedMillis());
    return out.list(
            start.calls(),
            (o, call) ->
                TimerCodec.write(o.text(call.id()), call.deliveryId()).number(call.serial()))
        .toArray();
  }

  /**
   * An entry that cannot be decoded might have held anything, so it is taken to hold everything.
   */
  static SideEntry decode(byte[] bytes) {
    try {
      In in = new In(bytes).version(VERSION, "a side stream");
      return in.flag()
          ? new Hold(in.fixed(), in.number(), in.flag(), in.list(In::text))
          : new Start(
              in.fixed(),
              in.number(),
              in.number(),
              in.list(i -> new Started(i.text(), TimerCodec.uuid(i), i.number())));
    } catch (FormatException e) {
      return new Hold(0, 0, true, List.of());
    }
  }
}
