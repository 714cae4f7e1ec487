package dev.belfry.partition;

import dev.belfry.timer.Place;
import dev.belfry.timer.Reply;
import dev.belfry.timer.TimerCodec;
import dev.belfry.wire.FormatException;
import dev.belfry.wire.In;
import dev.belfry.wire.Out;

/** A reply as bytes, in the log of results and between nodes. */
public final class ReplyCodec {
  private ReplyCodec() {}

  public static Out write(Out out, Reply reply) {
    if (reply instanceof Reply.Done) {
      return out.u8('d');
    } else if (reply instanceof Reply.NotFound) {
      return out.u8('n');
    } else if (reply instanceof Reply.Conflict) {
      return out.u8('x');
    } else if (reply instanceof Reply.Cancelled cancelled) {
      return out.u8('c').number(cancelled.attempts());
    } else if (reply instanceof Reply.Count count) {
      return out.u8('#').number(count.count());
    } else if (reply instanceof Reply.Found found) {
      return out.u8('f')
          .text(found.timer().id())
          .bytes(TimerCodec.encode(found.timer()))
          .text(found.waiting());
    } else if (reply instanceof Reply.Places places) {
      return out.u8('p')
          .list(places.places(), (o, place) -> o.number(place.timeMillis()).text(place.id()));
    }
    return out.u8('u').text(((Reply.Unavailable) reply).reason());
  }

  public static Reply read(In in) {
    return switch (in.u8()) {
      case 'd' -> new Reply.Done();
      case 'n' -> new Reply.NotFound();
      case 'x' -> new Reply.Conflict();
      case 'c' -> new Reply.Cancelled(in.number());
      case '#' -> new Reply.Count(in.number());
      case 'f' -> new Reply.Found(TimerCodec.decode(in.text(), in.bytes()), in.text());
      case 'p' -> new Reply.Places(in.list(i -> new Place(i.number(), i.text())));
      case 'u' -> new Reply.Unavailable(in.text());
      default -> throw new FormatException("unknown kind of reply");
    };
  }
}
