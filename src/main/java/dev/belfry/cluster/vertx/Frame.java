package dev.belfry.cluster.vertx;

import com.google.common.collect.ImmutableMap;
import dev.belfry.CallException;
import dev.belfry.CallException.Kind;
import dev.belfry.cluster.channel.Envelope;
import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import io.vertx.core.buffer.Buffer;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * What the channel sends over the event bus. Every frame starts with a version, a type, the
 * sender's node id and the call's id. Those four keep their places in every version, so that a
 * frame from a newer node can be refused in words.
 */
sealed interface Frame {
  byte VERSION = 1;
  byte ASK = 1;
  byte ANSWER = 2;
  byte FAILURE = 3;

  /** A kind's ordinal is its code on the wire. Only ever add at the end. */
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
      String key = envelope.key();
      Out head = start(this, ASK).number(envelope.remaining().toNanos());
      head.text(envelope.caller()).text(envelope.endpoint());
      head.flag(key != null).text(Objects.requireNonNullElse(key, ""));
      head.list(envelope.headers().entrySet(), (out, h) -> out.text(h.getKey()).text(h.getValue()));
      return join(head, envelope.body());
    }
  }

  record Answer(String sender, long id, Buffer body) implements Frame {
    Buffer encode() {
      return join(start(this, ANSWER), body);
    }
  }

  record Failure(String sender, long id, CallException error) implements Frame {
    Buffer encode() {
      Out out = start(this, FAILURE).u8(KINDS.indexOf(error.kind()));
      return Buffer.buffer(out.text(String.valueOf(error.getMessage())).toArray());
    }
  }

  /** A call in a format that this node does not know, and the refusal that it is due. */
  record Newer(String sender, long id, CallException refusal) implements Frame {}

  /** Reads a frame, or throws a {@link RuntimeException} if it is garbage. */
  static Frame decode(Buffer bytes) {
    In in = new In(bytes.getBytes());
    int version = in.u8();
    int type = in.u8();
    String sender = in.text();
    long id = in.number();
    if (version > VERSION) {
      String reason = "A member is too old for channel format " + version + ". Upgrade it.";
      return type == ASK
          ? new Newer(sender, id, new CallException(Kind.DECLINED, reason))
          : new Failure(sender, id, new CallException(Kind.UNEXPECTED, reason));
    }
    return switch (version == VERSION ? type : 0) {
      case ASK -> new Ask(sender, id, envelope(in, bytes));
      case ANSWER -> new Answer(sender, id, body(in, bytes));
      case FAILURE -> new Failure(sender, id, new CallException(KINDS.get(in.u8()), in.text()));
      default -> throw new FormatException("unknown frame " + type + " of format " + version);
    };
  }

  private static Out start(Frame frame, byte type) {
    return new Out(256).u8(VERSION).u8(type).text(frame.sender()).number(frame.id());
  }

  private static Buffer join(Out head, Buffer body) {
    return Buffer.buffer(head.size() + body.length())
        .appendBytes(head.toArray())
        .appendBuffer(body);
  }

  private static Envelope envelope(In in, Buffer frame) {
    long deadlineNanos = System.nanoTime() + in.number();
    String caller = in.text();
    String endpoint = in.text();
    boolean routed = in.flag();
    String key = in.text();
    Map<String, String> headers =
        ImmutableMap.copyOf(in.list(each -> Map.entry(each.text(), each.text())));
    return new Envelope(
        caller, endpoint, routed ? key : null, headers, body(in, frame), deadlineNanos);
  }

  private static Buffer body(In in, Buffer frame) {
    return frame.slice(in.skip(0), frame.length());
  }
}
