package dev.belfry.timer.command;

import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.timer.Footprint;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A partition's answer to a command, with its form between nodes and in the stored results. */
public sealed interface Reply {
  /** Writes the byte that names the kind of reply, and then its fields. */
  Out write(Out out);

  /** Returns how many bytes of memory the reply to a read holds; 0 for any other. */
  default int footprint() {
    return 0;
  }

  static Reply read(In in) {
    return switch (in.u8()) {
      case 'd' -> new Done();
      case 'D' -> new Done(true);
      case 'r' -> new Replaced();
      case 'j' -> new Rejected(in.text());
      case 'z' -> new Paused();
      case 'c' -> new Cancelled(in.number());
      case 'f' -> new Found(TimerCodec.readWithId(in), in.text());
      case 'n' -> new NotFound();
      case 'x' -> new Conflict();
      case '#' -> new Count(in.number());
      case 'p' -> new IndexKeys(in.list(IndexKey::read));
      case 'm' -> new Matches(in.list(IndexKey::read), OptionalCodec.read(in, IndexKey::read));
      case 'l' -> new Rule(DestinationRule.read(in));
      case 's' -> new Destinations(in.list(DestinationStatus::read), in.flag());
      case 'u' -> new Unavailable(in.text());
      default -> throw new FormatException("unknown kind of reply");
    };
  }

  /**
   * The command took effect, or repeated a create that had.
   *
   * @param metItsCall whether it repeated the create of a timer whose last call is in flight
   */
  record Done(boolean metItsCall) implements Reply {
    public Done() {
      this(false);
    }

    @Override
    public Out write(Out out) {
      return out.u8(metItsCall ? 'D' : 'd');
    }
  }

  /** An upsert found a live timer. */
  record Replaced() implements Reply {
    @Override
    public Out write(Out out) {
      return out.u8('r');
    }
  }

  /** The request does not fit the timer as it is now, and nothing has changed. */
  record Rejected(String reason) implements Reply {
    @Override
    public Out write(Out out) {
      return out.u8('j').text(reason);
    }
  }

  /** The timer is paused, so it cannot be fired. */
  record Paused() implements Reply {
    @Override
    public Out write(Out out) {
      return out.u8('z');
    }
  }

  /** The timer is cancelled, after this many attempts had ever started. */
  record Cancelled(long attempts) implements Reply {
    @Override
    public Out write(Out out) {
      return out.u8('c').number(attempts);
    }
  }

  /** The timer; {@code waiting} says what holds it up, or is empty. */
  record Found(Timer timer, String waiting) implements Reply {
    @Override
    public int footprint() {
      return Footprint.of(timer);
    }

    @Override
    public Out write(Out out) {
      return TimerCodec.writeWithId(out.u8('f'), timer).text(waiting);
    }
  }

  /** No timer in a state that the command applies to has that id. */
  record NotFound() implements Reply {
    @Override
    public Out write(Out out) {
      return out.u8('n');
    }
  }

  /** The id is taken. */
  record Conflict() implements Reply {
    @Override
    public Out write(Out out) {
      return out.u8('x');
    }
  }

  /** How many timers a command that covers many has changed. */
  record Count(long count) implements Reply {
    @Override
    public Out write(Out out) {
      return out.u8('#').number(count);
    }
  }

  /** Part of a partition's index, in order. */
  record IndexKeys(List<IndexKey> keys) implements Reply {
    @Override
    public int footprint() {
      return keys.stream().mapToInt(Footprint::of).sum();
    }

    @Override
    public Out write(Out out) {
      return out.u8('p').list(keys, (o, key) -> key.write(o));
    }
  }

  /**
   * The timers that a search found, in its order.
   *
   * @param next how far it got, or null if it reached the end
   */
  record Matches(List<IndexKey> keys, @Nullable IndexKey next) implements Reply {
    @Override
    public int footprint() {
      return keys.stream().mapToInt(Footprint::of).sum();
    }

    @Override
    public Out write(Out out) {
      out.u8('m').list(keys, (o, key) -> key.write(o));
      return OptionalCodec.write(out, next, (o, key) -> key.write(o));
    }
  }

  /** A destination's rule after a change. */
  record Rule(DestinationRule rule) implements Reply {
    @Override
    public Out write(Out out) {
      return rule.write(out.u8('l'));
    }
  }

  /**
   * What one partition knows of some destinations.
   *
   * @param partial whether some of its timers have yet to be counted
   */
  record Destinations(List<DestinationStatus> statuses, boolean partial) implements Reply {
    @Override
    public int footprint() {
      return statuses.stream()
          .mapToInt(
              each ->
                  128 + Footprint.of(each.destination()) + Footprint.of(each.counts().lastError()))
          .sum();
    }

    @Override
    public Out write(Out out) {
      return out.u8('s').list(statuses, (o, each) -> each.write(o)).flag(partial);
    }
  }

  /** No answer could be had in time. The command may or may not take effect. */
  record Unavailable(String reason) implements Reply {
    /** Format 1 has no other way to tell this case, so it is known by its text. */
    private static final String SET_ASIDE = "this timer is set aside, since it cannot be read: ";

    /** Returns the answer for a timer whose record cannot be read. */
    public static Unavailable setAside(String cause) {
      return new Unavailable(SET_ASIDE + cause + "; cancel it, or create it again");
    }

    public boolean isSetAside() {
      return reason.startsWith(SET_ASIDE);
    }

    @Override
    public Out write(Out out) {
      return out.u8('u').text(reason);
    }
  }
}
