package dev.belfry.http;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.DefaultHttpContent;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.DefaultLastHttpContent;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.util.AsciiString;
import io.vertx.core.http.Http1ServerConfig;
import io.vertx.core.http.impl.http1.VertxHttpRequestDecoder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Vert.x's decoder, made to say what it holds, and to take one request at a time. Vert.x alone
 * would decode all that a client pipelines, and answer it whether or not the client reads. Here the
 * next request stays in the socket until the last answer has been written.
 */
final class MeteredRequestDecoder extends VertxHttpRequestDecoder {
  static final int MAX_HEAD_BYTES = 16 * 1024;
  static final int MAX_HEADERS = 256;

  /** A decoded header is an entry, a name and a value, however short it is. */
  private static final int HEADER_BYTES = 128;

  /** A line is in the parser's buffer, in a string, and in the parts that a route cuts from it. */
  private static final int COPIES_OF_A_LINE = 3;

  private static final byte[] REFUSAL = refusal();

  private final ClientConnection connection;
  private @Nullable ChannelHandlerContext context;
  private long heads;
  private int headers;
  private int headBytes;

  /** The bytes, other than a body's, that have been read since the last message was passed on. */
  private int lineBytes;

  /** The parser keeps its buffer for the life of the connection, so this never falls. */
  private int mostBytes;

  private boolean midRequest;
  private boolean paused;

  MeteredRequestDecoder(ClientConnection connection) {
    super(
        new Http1ServerConfig()
            .setMaxInitialLineLength(MAX_HEAD_BYTES)
            .setMaxHeaderSize(MAX_HEAD_BYTES));
    this.connection = connection;
  }

  long heads() {
    return heads;
  }

  boolean isMidRequest() {
    return midRequest;
  }

  int heldBytes() {
    return mostBytes + (actualReadableBytes() > 0 ? internalBuffer().capacity() : 0);
  }

  /** Goes on with what a client sent ahead, after the other connections have had their turn. */
  void resume() {
    ChannelHandlerContext own = context;
    if (own != null && (paused || actualReadableBytes() > 0)) {
      own.executor().execute(() -> readBuffered(own));
    }
  }

  /** Answers a request that there is no room to finish reading. */
  @SuppressWarnings("FutureReturnValueIgnored") // The connection is closed either way.
  void refuse() {
    if (context != null) {
      context.writeAndFlush(Unpooled.wrappedBuffer(REFUSAL));
    }
  }

  @Override
  public void handlerAdded(ChannelHandlerContext own) {
    context = own;
  }

  @Override
  public void channelRead(ChannelHandlerContext own, Object bytes) throws Exception {
    super.channelRead(own, bytes);
    // With nothing buffered it goes on reading, so that it notices a client that leaves.
    boolean pause = connection.owesAnswer() && actualReadableBytes() > 0;
    if (pause != paused) {
      paused = pause;
      own.channel().config().setAutoRead(!pause);
    }
    connection.recount();
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext own) throws Exception {
    if (paused) {
      own.fireChannelReadComplete(); // Netty would ask for more, having decoded nothing.
    } else {
      super.channelReadComplete(own);
    }
  }

  @Override
  protected void decode(ChannelHandlerContext own, ByteBuf in, List<Object> out) throws Exception {
    if (connection.owesAnswer() || !own.channel().isOpen()) {
      return;
    }
    int before = in.readerIndex();
    super.decode(own, in, out);
    lineBytes += in.readerIndex() - before;
    midRequest = true;
    boolean ended = false;
    for (int i = 0; i < out.size(); i++) {
      Object message = out.get(i);
      if (message instanceof DefaultHttpContent part) {
        lineBytes -= part.content().readableBytes();
      }
      ended |= isLast(message);
    }
    mostBytes = Math.max(mostBytes, COPIES_OF_A_LINE * headLength() + HEADER_BYTES * headers);
    if (!out.isEmpty() && out.get(0) instanceof DefaultHttpRequest) {
      heads++;
      headBytes = lineBytes;
    }
    lineBytes = out.isEmpty() ? lineBytes : 0;
    if (ended) {
      headBytes = 0;
      headers = 0;
      midRequest = false;
      connection.requestEnded();
    }
  }

  @Override
  protected AsciiString splitHeaderName(byte[] line, int start, int length) {
    if (++headers > MAX_HEADERS) {
      throw new HttpErrorException(431, "a request may have at most " + MAX_HEADERS + " headers");
    }
    return super.splitHeaderName(line, start, length);
  }

  /** What follows a malformed head is skipped, and not held. */
  private int headLength() {
    return Math.min(2 * MAX_HEAD_BYTES, headBytes + lineBytes);
  }

  @SuppressWarnings("ReferenceEquality") // As in Vert.x: a test for an interface is slower.
  private static boolean isLast(Object message) {
    return message == LastHttpContent.EMPTY_LAST_CONTENT
        || message instanceof DefaultLastHttpContent;
  }

  private void readBuffered(ChannelHandlerContext own) {
    try {
      if (own.channel().isOpen()) {
        channelRead(own, Unpooled.EMPTY_BUFFER);
        channelReadComplete(own);
      }
    } catch (Exception e) {
      own.fireExceptionCaught(e);
    }
  }

  private static byte[] refusal() {
    String reason = "this node has no room for another request: try again shortly";
    String body = "{\"message\":\"" + reason + "\"}";
    return String.join(
            "\r\n",
            "HTTP/1.1 503 Service Unavailable",
            "connection: close",
            "retry-after: 1",
            "x-skyring-reason: " + reason,
            "content-type: application/json; charset=utf-8",
            "content-length: " + body.length(),
            "",
            body)
        .getBytes(US_ASCII);
  }
}
