package dev.belfry.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Suppliers;
import com.google.common.io.Resources;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.DateTimeException;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads a time zone: an IANA name, an offset such as {@code UTC+2}, or a Windows name. */
public final class Zones {
  private static final int MAX_LENGTH = 100;
  private static final Pattern OFFSET =
      Pattern.compile("(?i)(utc|gmt|ut)? ?([+-]) ?(\\d{1,2})(?::?(\\d\\d))?");

  /** JavaScript and Moment give an offset as a number of minutes. */
  private static final String MINUTES = "[+-]?\\d{3}";

  /** IANA names and Windows names by their folded spelling, in order. */
  private static final Supplier<Map<String, String>> NAMES = Suppliers.memoize(Zones::names);

  private Zones() {}

  /**
   * Returns a zone. Its id is one that {@link ZoneId#of} takes, however it was spelled here.
   *
   * @param warnings hears of a reading that may not be the one meant
   */
  public static ZoneId parse(String field, String text, Consumer<String> warnings) {
    ZoneId zone = text.length() > MAX_LENGTH ? null : find(text);
    if (zone == null) {
      throw new IllegalArgumentException(field + " " + Excerpt.quoted(text) + " " + problem(text));
    }
    String id = zone.getId();
    if (id.startsWith("Etc/GMT") && id.matches("Etc/GMT[+-][1-9]\\d?")) {
      String meant = zone.normalized().getId();
      warnings.accept(
          "%s %s is UTC%s, as the signs in these names are reversed: write UTC%s if that is meant"
              .formatted(field, id, meant, meant));
    }
    return zone;
  }

  /** Returns the offset that text such as {@code +0530} or {@code GMT-3} spells, or null. */
  static @Nullable ZoneOffset offset(String text) {
    Matcher offset = OFFSET.matcher(text);
    if (!offset.matches()) {
      return null;
    }
    int sign = offset.group(2).equals("-") ? -1 : 1;
    int minutes = offset.group(4) == null ? 0 : Integer.parseInt(offset.group(4));
    try {
      return ZoneOffset.ofHoursMinutes(sign * Integer.parseInt(offset.group(3)), sign * minutes);
    } catch (DateTimeException outOfRange) {
      return null;
    }
  }

  private static @Nullable ZoneId find(String text) {
    try {
      return ZoneId.of(text);
    } catch (DateTimeException notAsJavaSpellsIt) {
      String plain = Spelling.plain(text);
      String name = NAMES.get().get(fold(plain));
      if (name != null) {
        return ZoneId.of(name);
      }
      if (plain.matches(MINUTES)) {
        return null;
      }
      ZoneOffset offset = plain.equalsIgnoreCase("z") ? ZoneOffset.UTC : offset(plain);
      return offset == null ? null : ZoneId.ofOffset("UTC", offset);
    }
  }

  private static String problem(String text) {
    String plain = text.length() > MAX_LENGTH ? "" : Spelling.plain(text);
    if (plain.matches(MINUTES)) {
      return "is ambiguous: it may be minutes, or hours and minutes, so write an offset like +05:30";
    }
    List<Abbreviation> meanings = Abbreviation.meanings(plain);
    if (meanings.size() > 1) {
      return meanings.stream()
          .map(Abbreviation::toString)
          .collect(Collectors.joining(" or ", "is ambiguous: it may mean ", ", so name the zone"));
    }
    if (meanings.size() == 1) {
      Abbreviation meaning = meanings.get(0);
      return ZoneId.of(meaning.zone()).getRules().getTransitionRules().isEmpty()
          ? "is an abbreviation, and those are ambiguous: did you mean " + meaning.zone() + "?"
          : "is ambiguous: write %s to follow daylight saving, or %s for that offset all year"
              .formatted(meaning.zone(), meaning.offset());
    }
    String meant = likeliest(plain);
    return meant == null
        ? "is unknown: use an IANA name such as Europe/Paris, or an offset such as UTC+2"
        : "is unknown: did you mean " + meant + "?";
  }

  /** Finds a slip of the hand, a city on its own, or the first city of a label from a menu. */
  private static @Nullable String likeliest(String text) {
    Map<String, String> names = NAMES.get();
    String label = text.replaceFirst("^\\([^)]*\\) ?", "");
    String city = fold(label.replaceFirst("^.*/", "").replaceFirst(",.*", ""));
    for (Map.Entry<String, String> name : names.entrySet()) {
      if (name.getKey().equals(city) || name.getKey().endsWith("/" + city)) {
        return name.getValue();
      }
    }
    String season = fold(label).replaceFirst("(daylight|summer)?time.*", "standardtime");
    String nearest = Spelling.nearest(season, names.keySet(), Math.min(2, season.length() / 6));
    return nearest == null ? null : names.get(nearest);
  }

  /** A dash stays, since it is the sign in {@code Etc/GMT-2}. */
  private static String fold(String name) {
    return name.toLowerCase(Locale.ROOT).replace("_", "").replace(" ", "");
  }

  private static Map<String, String> names() {
    Map<String, String> names = new TreeMap<>();
    ZoneId.getAvailableZoneIds().forEach(id -> names.put(fold(id), id));
    try {
      for (String line :
          Resources.readLines(Resources.getResource(Zones.class, "windows-zones.txt"), UTF_8)) {
        String[] sides = line.split(" = ", -1);
        if (!line.startsWith("#")) {
          names.put(fold(sides[0].replace("*", "Standard Time")), sides[1]);
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return names;
  }
}
