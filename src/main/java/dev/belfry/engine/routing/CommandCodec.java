package dev.belfry.engine.routing;

import dev.belfry.codec.Feature;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.CommandType;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Request;
import java.util.List;

/** The messages that carry one partition's requests to its owner, and the replies back. */
public final class CommandCodec {
  /** The reply that means "ask again": this node is not the owner, or did not get to it in time. */
  public static final Reply AGAIN = new Reply.Unavailable("the partition is changing hands");

  /** A reply has no format of its own: a timer in it has, and a new kind answers a new command. */
  private static final int REPLY_VERSION = 1;

  private CommandCodec() {}

  /** A request as it arrives. */
  public record Item(long issuedMillis, long nonce, Command command) {}

  /** A message as it arrives. */
  public record Batch(int partition, List<Item> items) {}

  static byte[] requests(int partition, List<Request> requests) {
    Feature needs = Feature.BASE;
    for (Request request : requests) {
      needs = needs.and(request.command().needs());
    }
    Out out = new Out(requests.size() * 320).u8(needs.format()).number(partition);
    return out.list(
            requests,
            (o, r) -> CommandType.write(o.number(r.issuedMillis()).fixed(r.nonce()), r.command()))
        .toArray();
  }

  public static Batch readRequests(byte[] bytes) {
    In in = new In(bytes).version(Feature.NEWEST_FORMAT, "a forwarded request");
    return new Batch(
        in.count(), in.list(i -> new Item(i.number(), i.fixed(), CommandType.read(i))));
  }

  public static byte[] replies(List<Reply> replies) {
    return new Out(replies.size() + 16)
        .u8(REPLY_VERSION)
        .list(replies, (out, reply) -> reply.write(out))
        .toArray();
  }

  static List<Reply> readReplies(byte[] bytes) {
    return new In(bytes).version(REPLY_VERSION, "a forwarded reply").list(Reply::read);
  }
}
