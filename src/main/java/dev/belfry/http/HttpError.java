package dev.belfry.http;

import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.UnavailableException;
import dev.belfry.timer.json.TooLargeException;
import java.util.Objects;

/** The status and reason of an error, for a whole request or for one item of a bulk one. */
record HttpError(int status, String reason) {
  static HttpError of(Throwable cause) {
    String reason = Objects.toString(cause.getMessage(), "bad request");
    if (cause instanceof HttpErrorException refusal) {
      return new HttpError(refusal.status(), reason);
    }
    if (cause instanceof IllegalArgumentException) {
      return new HttpError(cause instanceof TooLargeException ? 413 : 400, reason);
    }
    if (cause instanceof UnavailableException) {
      return new HttpError(503, reason);
    }
    return new HttpError(500, "Internal Server Error");
  }

  /** Returns the error for a command that did not take effect. */
  static HttpError of(Reply reply) {
    if (reply instanceof Reply.Unavailable unavailable) {
      return new HttpError(503, unavailable.reason());
    }
    if (reply instanceof Reply.Conflict) {
      return new HttpError(409, "another timer has this id: cancel it, or replace it with PUT");
    }
    if (reply instanceof Reply.Paused) {
      return new HttpError(409, "the timer is paused: resume it first");
    }
    if (reply instanceof Reply.Rejected rejected) {
      return new HttpError(400, rejected.reason());
    }
    return new HttpError(404, "Not Found");
  }
}
