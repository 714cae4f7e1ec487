package dev.belfry.timer.json;

import java.util.ArrayList;
import java.util.List;

/**
 * The items of a JSON array, or of JSON lines. It finds only where each starts and ends, so that a
 * broken item fails alone when it is read.
 */
public final class Bulk {
  /** The most items in one request. */
  public static final int MAX_ITEMS = 1000;

  private final byte[] utf8;
  private final boolean array;
  private final List<Span> items = new ArrayList<>();

  private record Span(int number, int from, int to) {}

  /** Splits a body, or throws {@link IllegalArgumentException} if no item can be told apart. */
  public Bulk(byte[] body) {
    utf8 = JsonText.toUtf8(body);
    int start = skipBlank(0, utf8.length);
    if (start == utf8.length) {
      throw new IllegalArgumentException("the body is empty: send a JSON array, or JSON lines");
    }
    array = utf8[start] == '[';
    if (array) {
      splitArray(start + 1);
    } else if (isIndented(start)) {
      throw new IllegalArgumentException(
          "the first line holds only a brace: put the timers in a JSON array, or each on one line");
    } else {
      splitLines();
    }
  }

  /** Returns the number of items. Blank lines are not items. */
  public int size() {
    return items.size();
  }

  /** Returns what to call an item in a message: {@code line 7} or {@code item 7}, from 1. */
  public String label(int index) {
    return (array ? "item " : "line ") + items.get(index).number();
  }

  /** Returns an item's length in bytes. */
  public int bytes(int index) {
    return items.get(index).to() - items.get(index).from();
  }

  /** Returns an item's JSON, or throws {@link IllegalArgumentException} if it is not text. */
  public String text(int index) {
    return JsonText.decode(utf8, items.get(index).from(), items.get(index).to());
  }

  /** Returns whether the body starts as an object does that was printed over many lines. */
  private boolean isIndented(int start) {
    int next = skipBlank(start + 1, utf8.length);
    return utf8[start] == '{'
        && next < utf8.length
        && utf8[next] == '"'
        && (utf8[start + 1] == '\n' || utf8[start + 1] == '\r');
  }

  private void splitLines() {
    int line = 1;
    for (int from = 0; from < utf8.length; line++) {
      int to = from;
      while (to < utf8.length && utf8[to] != '\n' && utf8[to] != '\r') {
        to++;
      }
      add(line, from, to);
      boolean crlf = to + 1 < utf8.length && utf8[to] == '\r' && utf8[to + 1] == '\n';
      from = to + (crlf ? 2 : 1);
    }
  }

  private void splitArray(int start) {
    int from = start;
    int depth = 0;
    for (int i = start; i < utf8.length; i++) {
      byte b = utf8[i];
      if (b == '"') {
        i = closingQuote(i);
      } else if (b == '{' || b == '[') {
        depth++;
      } else if (depth > 0) {
        depth -= b == '}' || b == ']' ? 1 : 0;
      } else if (b == ',' || b == ']') {
        add(items.size() + 1, from, i);
        from = i + 1;
        if (b == ']') {
          if (skipBlank(from, utf8.length) < utf8.length) {
            throw new IllegalArgumentException("invalid JSON: more follows the array's end");
          }
          return;
        }
      }
    }
    throw new IllegalArgumentException(
        "invalid JSON: the array breaks off in item " + (items.size() + 1));
  }

  private int closingQuote(int opening) {
    int i = opening + 1;
    while (i < utf8.length && utf8[i] != '"') {
      i += utf8[i] == '\\' ? 2 : 1;
    }
    return i;
  }

  private void add(int number, int from, int to) {
    int start = skipBlank(from, to);
    if (start == to) {
      return;
    }
    if (items.size() == MAX_ITEMS) {
      throw new TooLargeException("a request may hold at most " + MAX_ITEMS + " timers");
    }
    items.add(new Span(number, start, to));
  }

  private int skipBlank(int from, int to) {
    int i = JsonText.skipMark(utf8, from, to);
    while (i < to && (utf8[i] == ' ' || utf8[i] == '\t' || utf8[i] == '\n' || utf8[i] == '\r')) {
      i++;
    }
    return i;
  }
}
