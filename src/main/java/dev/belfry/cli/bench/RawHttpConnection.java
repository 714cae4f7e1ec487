package dev.belfry.cli.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** One non-blocking HTTP/1.1 connection, which finds where messages end and parses nothing else. */
final class RawHttpConnection {
  private static final int MAX_MESSAGE_BYTES = 1 << 20;
  private static final byte[] BLANK_LINE = ascii("\r\n\r\n");
  private static final byte[] CONTENT_LENGTH = ascii("\ncontent-length:");
  private static final byte[] CHUNKED = ascii("\ntransfer-encoding:");
  private static final byte[] LAST_CHUNK = ascii("\r\n0\r\n\r\n");

  private final SocketChannel channel;
  private final SelectionKey key;
  private ByteBuffer in = ByteBuffer.allocate(1024);
  private @Nullable ByteBuffer unsent;
  private int bodyStart;
  private int end;

  /**
   * Registers the channel, with {@code owner} as the attachment of its key, or else this
   * connection.
   */
  RawHttpConnection(SocketChannel channel, Selector selector, @Nullable Object owner)
      throws IOException {
    this.channel = channel;
    channel.configureBlocking(false);
    channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
    key = channel.register(selector, SelectionKey.OP_READ, owner == null ? this : owner);
  }

  static byte[] ascii(String text) {
    return text.getBytes(US_ASCII);
  }

  /** Sends the bytes, keeping a copy of any that the socket does not take yet. */
  void send(ByteBuffer bytes) throws IOException {
    if (unsent == null) {
      channel.write(bytes);
    }
    if (bytes.hasRemaining()) {
      ByteBuffer before = unsent == null ? ByteBuffer.allocate(0) : unsent;
      unsent = ByteBuffer.allocate(before.remaining() + bytes.remaining()).put(before).put(bytes);
      unsent.flip();
      key.interestOps(SelectionKey.OP_WRITE);
    }
  }

  /** Does what the selector found the socket ready for. Fails once the peer has closed it. */
  void transfer() throws IOException {
    if (unsent != null) {
      channel.write(unsent);
      if (!unsent.hasRemaining()) {
        unsent = null;
        key.interestOps(SelectionKey.OP_READ);
      }
      return;
    }
    if (!in.hasRemaining()) {
      if (in.capacity() >= MAX_MESSAGE_BYTES) {
        throw new IOException("a message is larger than " + MAX_MESSAGE_BYTES + " bytes");
      }
      in = ByteBuffer.allocate(in.capacity() * 2).put(in.flip());
    }
    if (channel.read(in) < 0) {
      throw new IOException("the peer closed the connection");
    }
  }

  /** Drops the current message, and returns whether the next one has come whole. */
  boolean nextMessage() {
    if (end > 0) {
      in.flip().position(end).compact();
      end = 0;
    }
    bodyStart = after(BLANK_LINE, 0, in.position());
    if (bodyStart < 0) {
      return false;
    }
    int length = after(CONTENT_LENGTH, 0, bodyStart);
    long last = bodyStart;
    if (length >= 0) {
      last += number(length, bodyStart);
    } else if (after(CHUNKED, 0, bodyStart) >= 0) {
      // No body in this conversation holds a raw line break, so chunks need not be walked.
      last = after(LAST_CHUNK, bodyStart - 2, in.position());
    }
    end = last >= bodyStart && last <= in.position() ? (int) last : 0;
    return end > 0;
  }

  /** Returns the status of the current message, which is a response. */
  int status() {
    return (int) number("HTTP/1.1".length(), bodyStart);
  }

  /** Returns the position after the first {@code text} in the body from {@code from} on, or -1. */
  int findInBody(byte[] text, int from) {
    return after(text, Math.max(from, bodyStart), end);
  }

  /** Returns the number that fills these positions of the current message. */
  long numberAt(int position, int digits) {
    return number(position, Math.min(position + digits, end));
  }

  /** Returns the start of the current message's body, fit for one line on a terminal. */
  String excerpt() {
    byte[] start = Arrays.copyOfRange(in.array(), bodyStart, Math.min(end, bodyStart + 200));
    return new String(start, US_ASCII).replaceAll("[^ -~]", " ").strip();
  }

  void close() {
    try {
      channel.close();
    } catch (IOException alreadyBroken) {
      key.cancel();
    }
  }

  private long number(int from, int to) {
    byte[] bytes = in.array();
    int at = from;
    while (at < to && bytes[at] == ' ') {
      at++;
    }
    long value = 0;
    while (at < to && bytes[at] >= '0' && bytes[at] <= '9') {
      value = value * 10 + bytes[at++] - '0';
    }
    return value;
  }

  /** Searches for lower-case text in any case. Its first byte is not a letter. */
  private int after(byte[] text, int from, int to) {
    byte[] bytes = in.array();
    for (int at = from; at <= to - text.length; at++) {
      if (bytes[at] == text[0]) {
        int matched = 1;
        while (matched < text.length && lower(bytes[at + matched]) == text[matched]) {
          matched++;
        }
        if (matched == text.length) {
          return at + matched;
        }
      }
    }
    return -1;
  }

  private static int lower(byte letter) {
    return letter >= 'A' && letter <= 'Z' ? letter + ('a' - 'A') : letter;
  }
}
