package dev.belfry.http;

import dev.belfry.capacity.Budget;
import io.vertx.core.buffer.Buffer;
import java.util.Arrays;

/**
 * The bytes of one request's body, and their share of the budget. Room is taken as they come, so
 * that a client cannot hold any by a mere promise.
 */
final class RequestBody {
  private static final byte[] NONE = {};

  private final Budget.Reservation room;
  private byte[] bytes = NONE;
  private int length;

  RequestBody(Budget budget) {
    this.room = budget.reserve();
  }

  int length() {
    return length;
  }

  boolean holdsRoom() {
    return room.amount() > 0;
  }

  /** Adds a chunk to a body of at most so many bytes. Returns false if the budget has no room. */
  boolean append(Buffer chunk, int most) {
    int total = length + chunk.length();
    if (total > bytes.length) {
      int capacity = Math.max(total, Math.min(most, 2 * bytes.length));
      if (!room.resize(capacity)) {
        return false;
      }
      bytes = Arrays.copyOf(bytes, capacity);
    }
    chunk.getBytes(bytes, length);
    length = total;
    return true;
  }

  /** Hands the bytes over. They stay in the budget until {@link #release}. */
  byte[] take() {
    byte[] whole = length == bytes.length ? bytes : Arrays.copyOf(bytes, length);
    bytes = NONE;
    return whole;
  }

  /** Also counts what is parsed from it, which is as large again. */
  void countParsed() {
    room.force(2L * length);
  }

  void release() {
    room.release();
    length = 0;
    bytes = NONE;
  }
}
