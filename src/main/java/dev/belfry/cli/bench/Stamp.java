package dev.belfry.cli.bench;

import java.util.Locale;

/**
 * What a timer's data says about it: its run, its number and its due time. They are digits of fixed
 * width in one JSON string, so that they are written and read in place.
 */
record Stamp(long run, int timer, long dueMillis) {
  static final int TIME_DIGITS = 13;
  static final int RUN_LIMIT = 1_000_000_000;

  private static final String OPENING = "{\"bench\":\"";
  private static final byte[] OPENING_BYTES = RawHttpConnection.ascii(OPENING);
  private static final int DIGITS = 9;

  /** Returns a JSON object of this many bytes, with room for {@link #write}. */
  static String blank(int run, int bytes) {
    String start = OPENING + String.format(Locale.ROOT, "%09d", run);
    return start + "x".repeat(bytes - start.length() - 2) + "\"}";
  }

  /** Fills in the {@link #blank} that starts at this position. */
  static void write(byte[] bytes, int position, int timer, long dueMillis) {
    int at = position + OPENING.length() + DIGITS;
    digits(bytes, at, DIGITS, timer, '0');
    digits(bytes, at + DIGITS, TIME_DIGITS, dueMillis, '0');
  }

  /** Reads the stamp in a request. Without one, the result belongs to no run. */
  static Stamp read(RawHttpConnection request) {
    int at = request.findInBody(OPENING_BYTES, 0);
    if (at < 0) {
      return new Stamp(-1, 0, 0);
    }
    return new Stamp(
        request.numberAt(at, DIGITS),
        (int) request.numberAt(at + DIGITS, DIGITS),
        request.numberAt(at + 2 * DIGITS, TIME_DIGITS));
  }

  /** Writes a number against the right edge of a field. */
  static void digits(byte[] bytes, int position, int width, long value, char padding) {
    long rest = value;
    for (int at = position + width - 1; at >= position; at--) {
      bytes[at] = (byte) (rest > 0 ? '0' + rest % 10 : padding);
      rest /= 10;
    }
  }
}
