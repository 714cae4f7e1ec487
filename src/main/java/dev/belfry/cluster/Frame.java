package dev.belfry.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.CallException;
import dev.belfry.CallException.Kind;
import dev.belfry.channel.Envelope;
import io.vertx.core.buffer.Buffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What the channel sends over the event bus. Every frame starts with a version, a type, the
 * sender's node id and the call's id. Those four keep their places in every version, so that a call
 * from a newer node can be refused in words.
 */
sealed interface Frame {
  byte VERSION = 1;
  byte ASK = 1;
  byte ANSWER = 2;
  byte FAILURE = 3;

  /** A kind's place here is its code on the wire. Only ever add at the end. */
  List<Kind> KINDS =
      List.of(
          Kind.UNEXPECTED,
          Kind.BAD_REQUEST,
          Kind.NOT_FOUND,
          Kind.BUSY,
          Kind.DECLINED,
          Kind.TIMEOUT);

  String sender();

  long id();

  record Ask(String sender, long id, Envelope envelope) implements Frame {
    Buffer encode() {
      Buffer out = start(this, ASK, envelope.body().length());
      out.appendLong(envelope.remaining().toNanos());
      text(out, envelope.caller());
      text(out, envelope.endpoint());
      text(out, envelope.key());
      out.appendInt(envelope.headers().size());
      envelope.headers().forEach((name, value) -> text(text(out, name), value));
      return out.appendBuffer(envelope.body());
    }
  }

  record Answer(String sender, long id, Buffer body) implements Frame {
    Buffer encode() {
      return start(this, ANSWER, body.length()).appendBuffer(body);
    }
  }

  record Failure(String sender, long id, CallException error) implements Frame {
    Buffer encode() {
      byte kind = (byte) KINDS.indexOf(error.kind());
      return text(start(this, FAILURE, 0).appendByte(kind), error.getMessage());
    }
  }

  /** A call in a format that this node does not know. */
  record Newer(String sender, long id, int version) implements Frame {}

  /** Reads a frame, or throws a {@link RuntimeException} if it is garbage. */
  static Frame decode(Buffer bytes) {
    Reader in = new Reader(bytes);
    byte version = in.oneByte();
    byte type = in.oneByte();
    String sender = in.text();
    long id = in.number();
    if (version > VERSION && type == ASK) {
      return new Newer(sender, id, version);
    }
    return switch (version == VERSION ? type : 0) {
      case ASK -> new Ask(sender, id, in.envelope());
      case ANSWER -> new Answer(sender, id, in.rest());
      case FAILURE ->
          new Failure(sender, id, new CallException(KINDS.get(in.oneByte()), in.text()));
      default -> throw new IllegalArgumentException("Unknown frame");
    };
  }

  private static Buffer start(Frame frame, byte type, int bodyBytes) {
    Buffer out = Buffer.buffer(bodyBytes + 256).appendByte(VERSION).appendByte(type);
    return text(out, frame.sender()).appendLong(frame.id());
  }

  private static Buffer text(Buffer out, @Nullable String text) {
    if (text == null) {
      return out.appendInt(-1);
    }
    byte[] bytes = text.getBytes(UTF_8);
    return out.appendInt(bytes.length).appendBytes(bytes);
  }

  /** A position in a frame. */
  final class Reader {
    private final Buffer bytes;
    private int position;

    private Reader(Buffer bytes) {
      this.bytes = bytes;
    }

    private Envelope envelope() {
      long deadlineNanos = System.nanoTime() + number();
      String caller = text();
      String endpoint = text();
      String key = optionalText();
      Map<String, String> headers = new HashMap<>();
      for (int count = bytes.getInt(take(Integer.BYTES)); count > 0; count--) {
        headers.put(text(), text());
      }
      return new Envelope(caller, endpoint, key, Map.copyOf(headers), rest(), deadlineNanos);
    }

    private byte oneByte() {
      return bytes.getByte(take(1));
    }

    private long number() {
      return bytes.getLong(take(Long.BYTES));
    }

    private String text() {
      return Objects.requireNonNull(optionalText());
    }

    private @Nullable String optionalText() {
      int length = bytes.getInt(take(Integer.BYTES));
      return length == -1 ? null : bytes.getString(take(length), position);
    }

    private Buffer rest() {
      return bytes.slice(position, bytes.length());
    }

    private int take(int count) {
      int start = Objects.checkFromIndexSize(position, count, bytes.length());
      position += count;
      return start;
    }
  }
}
