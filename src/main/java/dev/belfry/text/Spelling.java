package dev.belfry.text;

import java.util.Collection;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Compares names as people mistype them. */
public final class Spelling {
  private Spelling() {}

  /** Returns a name in lower case, without the underscores and dashes that part its words. */
  public static String fold(String name) {
    return name.toLowerCase(Locale.ROOT).replace("_", "").replace("-", "");
  }

  /**
   * Returns the first of the names that are the fewest edits from this one, or null if too many.
   */
  public static @Nullable String nearest(String typed, Collection<String> names, int maxEdits) {
    String nearest = null;
    int fewest = maxEdits + 1;
    for (String name : names) {
      // Comparing lengths first keeps the cost of a long name from growing.
      if (Math.abs(typed.length() - name.length()) < fewest) {
        int edits = edits(typed, name);
        if (edits < fewest) {
          fewest = edits;
          nearest = name;
        }
      }
    }
    return nearest;
  }

  /** Replaces the special spaces and minus signs that formatters and web pages print. */
  static String plain(String text) {
    return text.replaceAll("[\\s\\p{Zs}]+", " ").replace('\u2212', '-').strip();
  }

  /** Counts the insertions, deletions, changes and swaps of neighbours between two words. */
  private static int edits(String a, String b) {
    int[][] cost = new int[a.length() + 1][b.length() + 1];
    for (int i = 0; i <= a.length(); i++) {
      for (int j = 0; j <= b.length(); j++) {
        if (i == 0 || j == 0) {
          cost[i][j] = i + j;
          continue;
        }
        int change = cost[i - 1][j - 1] + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        cost[i][j] = Math.min(change, Math.min(cost[i - 1][j], cost[i][j - 1]) + 1);
        if (i > 1
            && j > 1
            && a.charAt(i - 1) == b.charAt(j - 2)
            && a.charAt(i - 2) == b.charAt(j - 1)) {
          cost[i][j] = Math.min(cost[i][j], cost[i - 2][j - 2] + 1);
        }
      }
    }
    return cost[a.length()][b.length()];
  }
}
