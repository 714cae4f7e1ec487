package dev.belfry.engine;

import dev.belfry.log.LogStream;
import dev.belfry.partition.Request;
import dev.belfry.timer.Clocks;
import dev.belfry.timer.Reply;
import dev.belfry.wire.FormatException;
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
  private static final long TIMEOUT_MILLIS = Seat.GUEST_MILLIS + 1_000;
  private static final long PAUSE_MILLIS = 25;

  private final int partition;
  private final Peers peers;
  private final Clocks clocks;
  private final ArrayDeque<Request> waiting;
  private @Nullable Flight flight;
  private long resumeTicks = Long.MIN_VALUE;
  private @Nullable String problem;

  private static final class Flight {
    final String owner;
    final List<Request> requests = new ArrayList<>();

    Flight(String owner) {
      this.owner = owner;
    }
  }

  Forwarder(int partition, Peers peers, Clocks clocks, ArrayDeque<Request> waiting) {
    this.partition = partition;
    this.peers = peers;
    this.clocks = clocks;
    this.waiting = waiting;
  }

  /** Sends to the owner, if another node is that. Returns when to be called again. */
  long pump(@Nullable String owner, long ticksMillis) {
    if (flight != null && !flight.owner.equals(owner)) {
      land(flight); // A frozen owner would keep them until the timeout.
    }
    if (flight != null || owner == null || waiting.isEmpty()) {
      return Long.MAX_VALUE;
    }
    if (ticksMillis < resumeTicks) {
      return resumeTicks;
    }
    Flight next = board(owner);
    if (!next.requests.isEmpty()) {
      flight = next;
      peers.call(
          owner,
          Forwarding.requests(partition, next.requests),
          TIMEOUT_MILLIS,
          answer -> answered(next, answer));
    }
    return Long.MAX_VALUE;
  }

  /** Returns why the last message failed, if it did. */
  @Nullable String problem() {
    return problem;
  }

  private Flight board(String owner) {
    var next = new Flight(owner);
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

  private void answered(Flight done, LogStream.Answer<byte[]> answer) {
    problem = null;
    try {
      answer.fold(
          bytes -> deliver(done, Forwarding.readReplies(bytes)),
          reason -> problem = "its owner " + done.owner + " cannot be reached: " + reason);
    } catch (FormatException e) {
      problem = e.getMessage();
    }
    if (done.equals(flight) && land(done)) {
      resumeTicks = clocks.ticksMillis() + PAUSE_MILLIS;
    }
  }

  private static void deliver(Flight done, List<Reply> replies) {
    for (int i = 0; i < Math.min(replies.size(), done.requests.size()); i++) {
      if (!replies.get(i).equals(Forwarding.AGAIN)) {
        done.requests.get(i).answer(replies.get(i));
      }
    }
  }

  /** Ends a flight, and returns whether any of its requests had to go back. */
  private boolean land(Flight done) {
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
