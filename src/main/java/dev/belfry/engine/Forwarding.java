package dev.belfry.engine;

import dev.belfry.partition.ReplyCodec;
import dev.belfry.partition.Request;
import dev.belfry.spi.Outcome;
import dev.belfry.timer.Command;
import dev.belfry.timer.Place;
import dev.belfry.timer.Reply;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.wire.FormatException;
import dev.belfry.wire.In;
import dev.belfry.wire.Out;
import java.time.Duration;
import java.util.List;
import java.util.Set;

/** The messages that carry one partition's requests to its owner, and the replies back. */
final class Forwarding {
  /** The reply that means "ask again": this node is not the owner, or did not get to it in time. */
  static final Reply AGAIN = new Reply.Unavailable("the partition is changing hands");

  private static final int VERSION = 1;
  private static final long LONGEST_DELAY_DAYS = 100 * 366;

  private Forwarding() {}

  /** A request as it arrives. */
  record Item(long issuedMillis, long nonce, Command command) {}

  /** A message as it arrives. */
  record Batch(int partition, List<Item> items) {}

  static byte[] requests(int partition, List<Request> requests) {
    Out out = new Out(requests.size() * 320).u8(VERSION).number(partition);
    return out.list(
            requests, (o, r) -> write(o.number(r.issuedMillis()).fixed(r.nonce()), r.command()))
        .toArray();
  }

  static Batch readRequests(byte[] bytes) {
    In in = new In(bytes).version(VERSION, "a forwarded request");
    return new Batch(in.count(), in.list(i -> new Item(i.number(), i.fixed(), command(i))));
  }

  static byte[] replies(List<Reply> replies) {
    return new Out(replies.size() + 16).u8(VERSION).list(replies, ReplyCodec::write).toArray();
  }

  static List<Reply> readReplies(byte[] bytes) {
    return new In(bytes).version(VERSION, "a forwarded reply").list(ReplyCodec::read);
  }

  private static void write(Out out, Command command) {
    if (command instanceof Command.Create create) {
      write(out.u8('c'), create.timer()).flag(create.generatedId());
    } else if (command instanceof Command.Replace replace) {
      write(out.u8('p'), replace.timer());
    } else if (command instanceof Command.Restore restore) {
      write(out.u8('b'), restore.timer());
    } else if (command instanceof Command.Cancel cancel) {
      out.u8('x').text(cancel.id()).text(cancel.tag());
    } else if (command instanceof Command.Fire fire) {
      out.u8('f').text(fire.id());
    } else if (command instanceof Command.Get get) {
      out.u8('g').text(get.id());
    } else if (command instanceof Command.Scan scan) {
      out.u8('s').list(scan.states(), (o, state) -> o.u8(state.code())).text(scan.tag());
      out.number(scan.after().timeMillis()).text(scan.after().id()).number(scan.limit());
    } else if (command instanceof Command.Report report) {
      TimerCodec.write(out.u8('r').text(report.id()), report.deliveryId());
      write(out.number(report.serial()).number(report.durationMillis()), report.outcome());
    } else if (command instanceof Command.Adopt adopt) {
      out.u8('a').text(adopt.source()).number(adopt.first()).flag(adopt.related());
      out.list(adopt.timers(), Forwarding::write);
    }
  }

  private static Out write(Out out, Timer timer) {
    return out.text(timer.id()).bytes(TimerCodec.encode(timer));
  }

  private static void write(Out out, Outcome outcome) {
    Duration delay = outcome.delay().orElse(Duration.ZERO);
    long days = delay.toDays();
    char kind =
        switch (outcome.kind()) {
          case DELIVERED -> 'd';
          case RETRY -> 'r';
          case GIVE_UP -> 'g';
        };
    out.number(
        delay.isNegative()
            ? 0
            : (days > LONGEST_DELAY_DAYS ? Duration.ofDays(LONGEST_DELAY_DAYS) : delay).toMillis());
    out.text(outcome.reason()).u8(kind).number(outcome.status());
  }

  private static Command command(In in) {
    return switch (in.u8()) {
      case 'c' -> new Command.Create(timer(in), in.flag());
      case 'p' -> new Command.Replace(timer(in));
      case 'b' -> new Command.Restore(timer(in));
      case 'x' -> new Command.Cancel(in.text(), in.text());
      case 'f' -> new Command.Fire(in.text());
      case 'g' -> new Command.Get(in.text());
      case 's' ->
          new Command.Scan(
              Set.copyOf(in.list(i -> State.of(i.u8()))),
              in.text(),
              new Place(in.number(), in.text()),
              in.count());
      case 'r' ->
          new Command.Report(in.text(), TimerCodec.uuid(in), in.number(), in.number(), outcome(in));
      case 'a' -> new Command.Adopt(in.text(), in.number(), in.flag(), in.list(Forwarding::timer));
      default -> throw new FormatException("unknown kind of command");
    };
  }

  private static Timer timer(In in) {
    return TimerCodec.decode(in.text(), in.bytes());
  }

  private static Outcome outcome(In in) {
    Duration delay = Duration.ofMillis(in.number());
    String reason = in.text();
    Outcome outcome =
        switch (in.u8()) {
          case 'd' -> Outcome.delivered();
          case 'r' -> Outcome.retryAfter(delay, reason);
          case 'g' -> Outcome.giveUp(reason);
          default -> throw new FormatException("unknown kind of outcome");
        };
    return outcome.withStatus((int) in.number());
  }
}
