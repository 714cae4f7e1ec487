package dev.belfry.http;

/** An error answer that is not about a timer's fields. */
final class HttpErrorException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final int status;

  HttpErrorException(int status, String reason) {
    super(reason, null, false, false);
    this.status = status;
  }

  int status() {
    return status;
  }
}
