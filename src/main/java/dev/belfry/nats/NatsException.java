package dev.belfry.nats;

import org.jspecify.annotations.Nullable;

/** Why a request to NATS failed. The message is fit for operators and holds no secret. */
public final class NatsException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** What went wrong, and so whether the request may have had an effect. */
  public enum Kind {
    /** Never sent: there is no connection, or its queue is full. */
    NOT_SENT,
    /** Never sent, and never can be: a bad subject or header, or too large a body. */
    INVALID,
    /** Nobody listens on the subject. */
    NO_RESPONDERS,
    /** No answer came in time, or the connection broke first. The outcome is unknown. */
    TIMEOUT,
    /** JetStream answered with an error; see {@link #code()}. */
    JETSTREAM
  }

  // JetStream's error codes, as listed in the server's errors.json.
  public static final int NO_PEERS = 10005;
  public static final int UNAVAILABLE = 10008;
  public static final int TOO_MANY_STREAMS = 10027;
  public static final int NO_MESSAGE_FOUND = 10037;
  static final int NOT_ENABLED_FOR_ACCOUNT = 10039;
  public static final int INSUFFICIENT_STORAGE = 10047;
  static final int STREAM_NAME_IN_USE = 10058;
  public static final int STREAM_NOT_FOUND = 10059;
  public static final int WRONG_LAST_SEQUENCE = 10071;
  public static final int REPLICAS_NOT_SUPPORTED = 10074;
  static final int NOT_ENABLED = 10076;
  static final int MAX_BYTES_REQUIRED = 10113;
  public static final int WRONG_LAST_SEQUENCE_PENDING = 10164;

  private final Kind kind;
  private final int code;

  NatsException(Kind kind, String message) {
    this(kind, 0, message);
  }

  NatsException(Kind kind, int code, String message) {
    super(message, null, false, false);
    this.kind = kind;
    this.code = code;
  }

  public Kind kind() {
    return kind;
  }

  /** JetStream's {@code err_code}, or 0. */
  public int code() {
    return code;
  }

  /** Whether a failure is a {@code NatsException} of this kind. */
  public static boolean is(@Nullable Throwable failure, Kind kind) {
    return failure instanceof NatsException e && e.kind == kind;
  }

  /** Whether a failure is JetStream's error with this code. */
  public static boolean is(@Nullable Throwable failure, int code) {
    return failure instanceof NatsException e && e.code == code;
  }
}
