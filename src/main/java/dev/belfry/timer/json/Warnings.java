package dev.belfry.timer.json;

import dev.belfry.text.Excerpt;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/**
 * What was accepted in one timer, but is probably a mistake. Whatever it is told, its text is short
 * and is printable ASCII, so it can stand in a header or a log line. One thread at a time.
 */
public final class Warnings implements Consumer<String> {
  private static final int MAX_COUNT = 5;
  private static final int MAX_LENGTH = 280;

  private List<String> kept = List.of();
  private int leftOut;

  @Override
  public void accept(String warning) {
    if (isFull()) {
      leftOut++;
      return;
    }
    String safe = Excerpt.cut(ascii(Excerpt.cut(warning, MAX_LENGTH)), MAX_LENGTH);
    if (kept.isEmpty()) {
      kept = new ArrayList<>();
    }
    if (!kept.contains(safe)) {
      kept.add(safe);
    }
  }

  public boolean isEmpty() {
    return kept.isEmpty();
  }

  /** Returns whether further warnings are only counted, so that wording them would be wasted. */
  boolean isFull() {
    return kept.size() == MAX_COUNT;
  }

  void addAll(Warnings others) {
    others.kept.forEach(this);
    leftOut += others.leftOut;
  }

  /** Returns all the warnings on one line. */
  @Override
  public String toString() {
    return String.join("; ", kept) + (leftOut > 0 ? "; and " + leftOut + " more" : "");
  }

  private static String ascii(String text) {
    StringBuilder ascii = new StringBuilder();
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c < ' ' || c > '~') {
        ascii.append("\\u%04x".formatted((int) c));
      } else {
        ascii.append(c);
      }
    }
    return ascii.toString();
  }
}
