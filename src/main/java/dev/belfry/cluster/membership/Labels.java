package dev.belfry.cluster.membership;

import dev.belfry.Member;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The rules for labels. They travel with every rumour about a member, so they are kept small. */
public final class Labels {
  /** Starts the name of each label that Belfry sets for itself. */
  public static final String RESERVED = "belfry.";

  /**
   * How many points a member has on the ring. Each member speaks for itself, so that nodes with
   * different settings still build one ring.
   */
  public static final String POINTS = RESERVED + "points";

  static final int DEFAULT_POINTS = 100;
  static final int MAX_POINTS = 1000;
  private static final int MAX_OWN_LABELS = 16;
  private static final int MAX_LENGTH = 256;

  private Labels() {}

  /** Returns a member's points on the ring: none if it has withdrawn. */
  public static int points(Member member) {
    String points = member.labels().get(POINTS);
    return points == null ? DEFAULT_POINTS : Integer.parseInt(points);
  }

  /** Returns the labels with one set, or removed if its value is null. */
  static Map<String, String> with(Map<String, String> labels, String name, @Nullable String value) {
    Map<String, String> changed = new TreeMap<>(labels);
    changed.compute(name, (same, old) -> value);
    return checked(changed);
  }

  /** Returns an immutable copy, or throws {@link IllegalArgumentException} if a rule is broken. */
  static Map<String, String> checked(Map<String, String> labels) {
    labels.forEach(
        (name, value) -> {
          if (name.length() > MAX_LENGTH || value.length() > MAX_LENGTH) {
            throw new IllegalArgumentException(
                "a label's name and value may each have " + MAX_LENGTH + " characters at most");
          }
        });
    if (labels.keySet().stream().filter(n -> !n.startsWith(RESERVED)).count() > MAX_OWN_LABELS) {
      throw new IllegalArgumentException("a member may have " + MAX_OWN_LABELS + " labels at most");
    }
    int points = Integer.parseInt(Objects.requireNonNullElse(labels.get(POINTS), "0"));
    if (points < 0 || points > MAX_POINTS) {
      throw new IllegalArgumentException("a member may have " + MAX_POINTS + " points at most");
    }
    return Map.copyOf(labels);
  }
}
