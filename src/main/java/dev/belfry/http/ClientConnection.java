package dev.belfry.http;

import dev.belfry.capacity.Budget;
import dev.belfry.capacity.Budgets;
import io.netty.buffer.ByteBufHolder;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.vertx.core.http.impl.http1.VertxHttpObject;
import org.jspecify.annotations.Nullable;

/**
 * What one client's connection holds, and whom it waits for. It sees every answer on its way out,
 * whichever route wrote it, and counts its bytes until the socket has taken them. Owned by the
 * connection's event loop.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Nothing is left to do if closing fails.
final class ClientConnection extends ChannelOutboundHandlerAdapter {
  /** The channel, its handlers and Vert.x's objects. */
  private static final int SOCKET_BYTES = 3 << 10;

  /** What a probe's connection may hold beyond that, outside the budget. */
  private static final int PROBE_BYTES = 12 << 10;

  /** Amounts are rounded up to this, so that most requests leave the shared budget untouched. */
  private static final int STEP_BYTES = 512;

  /** Each time this much more of a body has come or gone, the client counts as having moved. */
  private static final long STRIDE_BYTES = 256 * 1024;

  /** Whom a connection waits for. */
  enum Wait {
    /** The client, which has not begun another request. */
    IDLE,
    /** The client, for its first request or the rest of one. */
    REQUEST,
    /** This node, for an answer. */
    NODE,
    /** The client, to read its answer. */
    READER
  }

  private final ConnectionTable table;
  private final Channel channel;
  private final Budget.Reservation memory;
  private final Budget.Reservation unsent;
  private final MeteredRequestDecoder decoder = new MeteredRequestDecoder(this);
  private final ChannelFutureListener onWritten = done -> written();
  private @Nullable Exchange exchange;
  private int tlsBytes;
  private long requests;
  private long answers;
  private boolean sending;
  private boolean probeOnly = true;
  private long lastProgress;
  private long stalledMillis;

  ClientConnection(ConnectionTable table, Channel channel, Budgets budgets) {
    this.table = table;
    this.channel = channel;
    this.memory = budgets.connections().reserve();
    this.unsent = budgets.answers().reserve();
  }

  MeteredRequestDecoder decoder() {
    return decoder;
  }

  /** Returns whether it is outside the limits, and so may make only one request, a probe. */
  boolean isProbeOnly() {
    return probeOnly;
  }

  /** Brings it within the limits, if its memory fits. */
  boolean admit() {
    probeOnly = !memory.resize(heldBytes());
    return !probeOnly;
  }

  /** Counts what it holds now. If there is no room for that, it is closed and the result false. */
  boolean recount() {
    long held = heldBytes();
    if (!channel.isOpen()) {
      return false;
    }
    boolean fits =
        probeOnly
            ? held
                <= SOCKET_BYTES + PROBE_BYTES + (tlsBytes > 0 ? MeteredSslHandler.USUAL_BYTES : 0)
            : memory.resize(held) || table.makeRoom(this, () -> memory.resize(held));
    if (!fits) {
      if (!sending && requests == answers) {
        decoder.refuse();
      }
      channel.pipeline().firstContext().close();
    }
    return fits;
  }

  void tlsHolds(int bytes) {
    tlsBytes = bytes;
    recount();
  }

  void began(Exchange next) {
    exchange = next;
  }

  void requestEnded() {
    requests++;
  }

  /** Returns whether the last request has been read but its answer not yet written. */
  boolean owesAnswer() {
    return requests > answers;
  }

  Wait waitsFor() {
    if (sending) {
      return Wait.READER;
    }
    if (owesAnswer()) {
      return Wait.NODE;
    }
    return requests == 0 || decoder.isMidRequest() ? Wait.REQUEST : Wait.IDLE;
  }

  boolean holdsBody() {
    return exchange != null && exchange.holdsBody();
  }

  /** Notes that time has passed, and returns for how long nothing has moved. */
  long age(long millis) {
    long progress = progress();
    stalledMillis = progress == lastProgress ? stalledMillis + millis : 0;
    lastProgress = progress;
    return stalledMillis;
  }

  /** Returns whether it is open, and has not moved since it last aged. */
  boolean isStill() {
    return channel.isOpen() && progress() == lastProgress;
  }

  /** Closes it now, telling a client whose body is awaited why. */
  void evict() {
    if (exchange != null && !exchange.answered() && !owesAnswer()) {
      exchange.hangUp(408, "the request's body came too slowly");
    } else if (!sending) {
      channel.close();
    }
    abort();
  }

  void closed() {
    memory.release();
    unsent.release();
  }

  @Override
  public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
    if (!(message instanceof VertxHttpObject part)) {
      context.write(message, promise);
      return;
    }
    int bytes = message instanceof ByteBufHolder holder ? holder.content().readableBytes() : 0;
    if (bytes > 0 && channel.isOpen() && !unsent.resize(unsent.amount() + bytes)) {
      // An answer that the socket takes at once needs no room. Any other has none.
      context.executor().execute(this::abortIfSending);
    }
    sending = true;
    context.write(message, part.isEnded() ? promise.unvoid().addListener(onWritten) : promise);
  }

  private void written() {
    sending = false;
    answers++;
    exchange = null;
    unsent.release();
    if (probeOnly) {
      channel.eventLoop().execute(this::evict);
    } else {
      decoder.resume();
    }
  }

  private void abortIfSending() {
    if (sending) {
      abort();
    }
  }

  /** An orderly close would wait for unsent bytes, and then leave the kernel holding more. */
  private void abort() {
    if (channel.isOpen()) {
      if (sending) {
        channel.config().setOption(ChannelOption.SO_LINGER, 0);
      }
      channel.pipeline().firstContext().close();
    }
  }

  private long heldBytes() {
    int bytes = SOCKET_BYTES + tlsBytes + decoder.heldBytes();
    return (bytes + STEP_BYTES - 1L) / STEP_BYTES * STEP_BYTES;
  }

  /** Changes when a request begins or ends, when an answer does, and with each stride between. */
  private long progress() {
    long steps = decoder.heads() + requests + 2 * answers + (sending ? 1 : 0);
    long strides = 0;
    if (sending) {
      ChannelOutboundBuffer buffer = channel.unsafe().outboundBuffer();
      long left = buffer == null ? 0 : buffer.totalPendingWriteBytes() - buffer.currentProgress();
      strides = left / STRIDE_BYTES;
    } else if (exchange != null) {
      strides = exchange.request().bytesRead() / STRIDE_BYTES;
    }
    return (steps << 16) + strides;
  }
}
