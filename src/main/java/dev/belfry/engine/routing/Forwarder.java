package dev.belfry.engine.routing;

import dev.belfry.codec.Clocks;
import dev.belfry.codec.FormatException;
import dev.belfry.replication.LogStream;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Request;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Sends a partition's waiting requests to its owner, one message at a time, so that whatever
 * gathers during a round trip travels together. A request that gets no reply goes back to wait: its
 * result is logged with it, so sending it again is safe.
 */
final class Forwarder {
  private static final int MAX_REQUESTS = 512;
  private static final int MAX_BYTES = 256 << 10;
  private static final long TIMEOUT_MILLIS = PartitionRouter.FORWARDED_MILLIS + 1_000;
  private static final long PAUSE_MILLIS = 25;

  private final int partition;
  private final ClusterGateway cluster;
  private final Clocks clocks;
  private final ArrayDeque<Request> waiting;
  private @Nullable SentBatch flight;
  private long resumeMonotonic = Long.MIN_VALUE;
  private @Nullable String problem;

  private static final class SentBatch {
    final String owner;
    final List<Request> requests = new ArrayList<>();

    SentBatch(String owner) {
      this.owner = owner;
    }
  }

  Forwarder(int partition, ClusterGateway cluster, Clocks clocks, ArrayDeque<Request> waiting) {
    this.partition = partition;
    this.cluster = cluster;
    this.clocks = clocks;
    this.waiting = waiting;
  }

  /** Sends to the owner, if another node is that. Returns the delay until the next try. */
  long pump(@Nullable String owner, long monotonicMillis) {
    if (flight != null && !flight.owner.equals(owner)) {
      requeue(flight); // A frozen owner would keep them until the timeout.
    }
    if (flight != null || owner == null || waiting.isEmpty()) {
      return Clocks.NEVER;
    }
    if (monotonicMillis < resumeMonotonic) {
      return resumeMonotonic - monotonicMillis;
    }
    SentBatch next = nextBatch(owner);
    if (!next.requests.isEmpty()) {
      flight = next;
      cluster.call(
          owner,
          CommandCodec.requests(partition, next.requests),
          TIMEOUT_MILLIS,
          answer -> answered(next, answer));
    }
    return Clocks.NEVER;
  }

  /** Returns why the last message failed, if it did. */
  @Nullable String problem() {
    return problem;
  }

  private SentBatch nextBatch(String owner) {
    var next = new SentBatch(owner);
    int bytes = 0;
    while (!waiting.isEmpty() && next.requests.size() < MAX_REQUESTS) {
      if (!waiting.element().answered()) {
        bytes += waiting.element().command().weight();
        if (bytes > MAX_BYTES && !next.requests.isEmpty()) {
          break;
        }
        next.requests.add(waiting.element());
      }
      waiting.remove();
    }
    return next;
  }

  private void answered(SentBatch done, LogStream.Result<byte[]> answer) {
    problem = null;
    try {
      answer.fold(
          bytes -> deliver(done, CommandCodec.readReplies(bytes)),
          reason -> problem = "its owner " + done.owner + " cannot be reached: " + reason);
    } catch (FormatException e) {
      problem = e.getMessage();
    }
    // An owner that answered some of them is at work, and the rest can go at once.
    if (done.equals(flight)
        && requeue(done)
        && done.requests.stream().noneMatch(Request::answered)) {
      resumeMonotonic = clocks.monotonicMillis() + PAUSE_MILLIS;
    }
  }

  private static void deliver(SentBatch done, List<Reply> replies) {
    for (int i = 0; i < Math.min(replies.size(), done.requests.size()); i++) {
      if (!replies.get(i).equals(CommandCodec.AGAIN)) {
        done.requests.get(i).answer(replies.get(i));
      }
    }
  }

  /** Ends a flight, and returns whether any of its requests had to go back. */
  private boolean requeue(SentBatch done) {
    flight = null;
    int before = waiting.size();
    for (int i = done.requests.size() - 1; i >= 0; i--) {
      if (!done.requests.get(i).answered()) {
        waiting.addFirst(done.requests.get(i));
      }
    }
    return waiting.size() > before;
  }
}
