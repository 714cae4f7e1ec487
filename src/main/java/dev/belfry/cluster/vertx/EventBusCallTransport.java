package dev.belfry.cluster.vertx;

import dev.belfry.CallException;
import dev.belfry.CallException.Kind;
import dev.belfry.Member;
import dev.belfry.capacity.Capacity;
import dev.belfry.cluster.channel.CallDispatcher;
import dev.belfry.cluster.channel.CallTransport;
import dev.belfry.cluster.channel.Envelope;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.eventbus.Message;
import io.vertx.core.eventbus.MessageProducer;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The channel on the clustered event bus. Each node listens at an address made of its node id,
 * which resolves from the {@link NodeDirectory} alone. Writes happen on the bus's one event loop.
 *
 * <p>Answers are matched here, and not by the bus's own replies, because those cannot tell a call
 * that was never written from one that was lost, and wait out their timeout when the peer dies.
 */
final class EventBusCallTransport implements CallTransport {
  static final String ADDRESS_PREFIX = "belfry.channel.";

  private static final int MAX_CALLS_PER_PEER = 65_536;
  private static final int SMALL_ANSWER_BYTES = 32 << 10;
  private static final long MAX_UNWRITTEN_BYTES_PER_PEER = Capacity.channelQueueBytes();

  /** After a failed write calls fail at once for this long, so a dead peer draws few connects. */
  private static final long COOL_DOWN_NANOS = 50_000_000;

  private static final class Pending {
    final Promise<Buffer> answer;
    volatile boolean written;

    Pending(Promise<Buffer> answer) {
      this.answer = answer;
    }
  }

  private static final class Peer {
    final String identity;
    final MessageProducer<Buffer> producer;
    final Map<Long, Pending> calls = new ConcurrentHashMap<>();
    final AtomicLong unwrittenBytes = new AtomicLong();
    volatile long coolUntilNanos = System.nanoTime();

    Peer(String identity, MessageProducer<Buffer> producer) {
      this.identity = identity;
      this.producer = producer;
    }
  }

  private final Context context;
  private final EventBus bus;
  private final String self;
  private final NodeDirectory directory;
  private final Map<String, Peer> peers = new ConcurrentHashMap<>();
  private final AtomicLong nextId = new AtomicLong();
  private final AtomicLong dropped = new AtomicLong();
  private volatile @Nullable CallDispatcher dispatcher;
  private volatile boolean closed;

  EventBusCallTransport(Context context, String self, NodeDirectory directory) {
    this.context = context;
    this.bus = context.owner().eventBus();
    this.self = self;
    this.directory = directory;
    directory.onLeave(nodeId -> abandon(nodeId, "left the cluster"));
  }

  Future<Void> listen() {
    Promise<Void> listening = Promise.promise();
    context.runOnContext(
        ignored ->
            bus.consumer(ADDRESS_PREFIX + self, this::received).completion().onComplete(listening));
    return listening.future();
  }

  void deliverTo(CallDispatcher dispatcher) {
    this.dispatcher = dispatcher;
  }

  long dropped() {
    return dropped.get();
  }

  @Override
  public void send(String member, Envelope envelope, Promise<Buffer> answer) {
    String nodeId = directory.nodeIdOf(member);
    Peer peer = nodeId == null ? null : peer(nodeId);
    if (peer == null) {
      answer.tryFail(CallDispatcher.notAMember(member));
    } else if (System.nanoTime() - peer.coolUntilNanos < 0) {
      answer.tryFail(new CallException(Kind.DECLINED, "Cannot reach " + member));
    } else if (peer.calls.size() >= MAX_CALLS_PER_PEER
        || peer.unwrittenBytes.get() > MAX_UNWRITTEN_BYTES_PER_PEER) {
      answer.tryFail(new CallException(Kind.BUSY, "Too many calls are waiting for " + member));
    } else {
      ask(peer, envelope, new Pending(answer));
    }
  }

  /** Fails the calls whose answers would have needed a connection that has just ended. */
  void hungUp(String nodeId) {
    Peer peer = peers.get(nodeId);
    if (peer != null) {
      for (Pending call : peer.calls.values()) {
        if (call.written) {
          call.answer.tryFail(lost(peer, "hung up"));
        }
      }
    }
  }

  void close() {
    closed = true;
    List.copyOf(peers.keySet()).forEach(nodeId -> abandon(nodeId, "was left by this node"));
  }

  private void ask(Peer peer, Envelope envelope, Pending call) {
    long id = nextId.incrementAndGet();
    peer.calls.put(id, call);
    call.answer.future().onComplete(ignored -> peer.calls.remove(id));
    write(peer, new Frame.Ask(self, id, envelope).encode())
        .onComplete(
            ignored -> call.written = true,
            // A frame that was not written whole cannot have been run.
            failure ->
                call.answer.tryFail(
                    new CallException(
                        Kind.DECLINED, "Cannot reach " + peer.identity + ": " + failure)));
  }

  private Future<Void> write(Peer peer, Buffer frame) {
    Promise<Void> written = Promise.promise();
    peer.unwrittenBytes.addAndGet(frame.length());
    try {
      context.runOnContext(ignored -> peer.producer.write(frame).onComplete(written));
    } catch (RejectedExecutionException closedMeanwhile) {
      written.fail(closedMeanwhile);
    }
    return written
        .future()
        .andThen(
            result -> {
              peer.unwrittenBytes.addAndGet(-frame.length());
              if (result.failed()) {
                peer.coolUntilNanos = System.nanoTime() + COOL_DOWN_NANOS;
              }
            });
  }

  private void received(Message<Buffer> message) {
    Frame frame;
    try {
      frame = Frame.decode(message.body());
    } catch (RuntimeException garbage) {
      dropped.incrementAndGet();
      return;
    }
    Peer peer = peer(frame.sender());
    CallDispatcher current = dispatcher;
    long id = frame.id();
    if (peer == null || current == null) {
      return;
    }
    if (frame instanceof Frame.Ask ask) {
      current.receive(ask.envelope(), (body, failure) -> reply(peer, id, body, failure));
    } else if (frame instanceof Frame.Newer newer) {
      reply(peer, id, null, newer.refusal());
    } else {
      settle(peer.calls.get(id), frame);
    }
  }

  private static void settle(@Nullable Pending call, Frame frame) {
    if (call != null && frame instanceof Frame.Answer answer) {
      call.answer.tryComplete(answer.body());
    } else if (call != null && frame instanceof Frame.Failure failure) {
      call.answer.tryFail(failure.error());
    }
  }

  private void reply(Peer peer, long id, @Nullable Buffer body, @Nullable Throwable failure) {
    if (body != null
        && body.length() > SMALL_ANSWER_BYTES
        && peer.unwrittenBytes.get() > MAX_UNWRITTEN_BYTES_PER_PEER) {
      // A caller on a slow link times out and asks again, so its answers would pile up here.
      String reason = "The call ran, but too many answers are waiting for " + peer.identity;
      write(peer, new Frame.Failure(self, id, new CallException(Kind.UNEXPECTED, reason)).encode());
      return;
    }
    write(
        peer,
        failure instanceof CallException error
            ? new Frame.Failure(self, id, error).encode()
            : new Frame.Answer(self, id, Objects.requireNonNull(body)).encode());
  }

  private @Nullable Peer peer(String nodeId) {
    // The directory is read inside the map's lock, so that no entry outlives its member's
    // departure.
    return peers.computeIfAbsent(
        nodeId,
        id -> {
          Member member = closed ? null : directory.member(id);
          return member == null
              ? null
              : new Peer(member.identity(), bus.sender(ADDRESS_PREFIX + id));
        });
  }

  private void abandon(String nodeId, String what) {
    Peer peer = peers.remove(nodeId);
    if (peer != null) {
      peer.calls.values().forEach(call -> call.answer.tryFail(lost(peer, what)));
    }
  }

  private static CallException lost(Peer peer, String what) {
    return new CallException(Kind.UNEXPECTED, peer.identity + " " + what + " before it answered");
  }
}
