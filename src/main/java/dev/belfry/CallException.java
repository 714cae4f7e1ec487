package dev.belfry;

import java.util.Objects;

/** Why a call over the {@link Channel} failed. It has no stack trace, since it crosses nodes. */
public final class CallException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** The kinds of failure. */
  public enum Kind {
    /** The call is malformed or too large, and will fail again. */
    BAD_REQUEST,
    /** The member has no such endpoint, or the endpoint no such thing. */
    NOT_FOUND,
    /** The call did not run because a queue was full. */
    BUSY,
    /** The call did not run: the member is unreachable, stopping, or does not own the key. */
    DECLINED,
    /** No answer came in time. The call may have run. */
    TIMEOUT,
    /** The endpoint failed, or the connection broke before its answer. The call may have run. */
    UNEXPECTED
  }

  private final Kind kind;

  /** Makes a failure for an endpoint to answer with. The caller sees the message. */
  public CallException(Kind kind, String message) {
    super(Objects.requireNonNull(message, "message"), null, false, false);
    this.kind = Objects.requireNonNull(kind, "kind");
  }

  /** Returns the kind of failure. */
  public Kind kind() {
    return kind;
  }

  /** Returns whether the call surely did not run and may succeed if it is made again. */
  public boolean retrySafe() {
    return kind == Kind.BUSY || kind == Kind.DECLINED;
  }
}
