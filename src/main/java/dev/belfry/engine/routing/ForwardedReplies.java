package dev.belfry.engine.routing;

import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Request;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;

/**
 * Gathers the replies to one forwarded message. A short read can have a long reply, so once the
 * replies have grown large, the reads that are left are told to ask again.
 */
public final class ForwardedReplies {
  private static final int MAX_BYTES = 512 << 10;

  private final Consumer<byte[]> then;
  private final List<Request> requests = new ArrayList<>();
  private final Reply[] replies;
  private int missing;
  private long bytes;

  public ForwardedReplies(CommandCodec.Batch batch, Consumer<byte[]> then) {
    this.then = then;
    replies = new Reply[batch.items().size()];
    missing = replies.length;
    for (CommandCodec.Item item : batch.items()) {
      int index = requests.size();
      requests.add(
          new Request(
              item.command(), item.issuedMillis(), item.nonce(), reply -> gather(index, reply)));
    }
  }

  /** Returns the message's requests. The reply goes out when the last has been answered. */
  public List<Request> requests() {
    return requests;
  }

  private void gather(int index, Reply reply) {
    replies[index] = reply;
    boolean hadRoom = bytes < MAX_BYTES;
    bytes += reply.footprint();
    if (--missing == 0) {
      then.accept(CommandCodec.replies(Arrays.asList(replies)));
    } else if (hadRoom && bytes >= MAX_BYTES) {
      for (Request request : requests) {
        if (request.command().onlyReads()) {
          request.answer(CommandCodec.AGAIN);
        }
      }
    }
  }
}
