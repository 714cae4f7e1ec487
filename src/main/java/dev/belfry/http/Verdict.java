package dev.belfry.http;

import dev.belfry.request.TooLargeException;
import dev.belfry.timer.Reply;
import dev.belfry.timer.UnavailableException;
import java.util.Objects;

/** The status and reason of an error, for a whole request or for one item of a bulk one. */
record Verdict(int status, String reason) {
  static Verdict of(Throwable cause) {
    String reason = Objects.toString(cause.getMessage(), "bad request");
    if (cause instanceof Refusal refusal) {
      return new Verdict(refusal.status(), reason);
    }
    if (cause instanceof IllegalArgumentException) {
      return new Verdict(cause instanceof TooLargeException ? 413 : 400, reason);
    }
    if (cause instanceof UnavailableException) {
      return new Verdict(503, reason);
    }
    return new Verdict(500, "Internal Server Error");
  }

  /** Returns the verdict on a command that did not take effect. */
  static Verdict of(Reply reply) {
    if (reply instanceof Reply.Unavailable unavailable) {
      return new Verdict(503, unavailable.reason());
    }
    if (reply instanceof Reply.Conflict) {
      return new Verdict(409, "another timer has this id: cancel it, or replace it with PUT");
    }
    return new Verdict(404, "Not Found");
  }
}
