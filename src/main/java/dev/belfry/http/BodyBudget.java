package dev.belfry.http;

import java.util.concurrent.atomic.AtomicLong;

/**
 * Bounds the bytes of all request bodies that are being read or worked on. The last part is kept
 * for small bodies, so that bulk uploads cannot crowd out single creates. Thread-safe.
 */
final class BodyBudget {
  private static final long SMALL_BODY_BYTES = 64 * 1024;
  private static final long RESERVE_BYTES = 8 << 20;

  private final long largeLimit;
  private final AtomicLong held = new AtomicLong();

  BodyBudget(int maxBulkBytes) {
    largeLimit = Math.max(2L * maxBulkBytes, 1 << 20);
  }

  /** Takes room for more of a body that will then be this long, if there is any. */
  boolean take(long bytes, long bodyBytes) {
    long limit = bodyBytes <= SMALL_BODY_BYTES ? largeLimit + RESERVE_BYTES : largeLimit;
    if (held.addAndGet(bytes) > limit) {
      give(bytes);
      return false;
    }
    return true;
  }

  void give(long bytes) {
    held.addAndGet(-bytes);
  }
}
