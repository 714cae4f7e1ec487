package dev.belfry.text;

import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One meaning of an abbreviation such as {@code CET}.
 *
 * @param zone the best-known zone that prints it
 */
record Abbreviation(String name, ZoneOffset offset, String zone) {
  /** Where a name has several meanings, the one that mail headers give it comes first. */
  private static final Map<String, List<Abbreviation>> MEANINGS =
      """
      EST -05:00 America/New_York
      EDT -04:00 America/New_York
      CST -06:00 America/Chicago
      CST +08:00 Asia/Shanghai
      CDT -05:00 America/Chicago
      MST -07:00 America/Denver
      MDT -06:00 America/Denver
      PST -08:00 America/Los_Angeles
      PDT -07:00 America/Los_Angeles
      AKST -09:00 America/Anchorage
      AKDT -08:00 America/Anchorage
      HST -10:00 Pacific/Honolulu
      AST -04:00 America/Halifax
      AST +03:00 Asia/Riyadh
      ADT -03:00 America/Halifax
      NST -03:30 America/St_Johns
      NDT -02:30 America/St_Johns
      BRT -03:00 America/Sao_Paulo
      ART -03:00 America/Argentina/Buenos_Aires
      BST +01:00 Europe/London
      WET +00:00 Europe/Lisbon
      WEST +01:00 Europe/Lisbon
      CET +01:00 Europe/Paris
      CEST +02:00 Europe/Paris
      EET +02:00 Europe/Athens
      EEST +03:00 Europe/Athens
      MSK +03:00 Europe/Moscow
      TRT +03:00 Europe/Istanbul
      WAT +01:00 Africa/Lagos
      CAT +02:00 Africa/Maputo
      SAST +02:00 Africa/Johannesburg
      EAT +03:00 Africa/Nairobi
      IST +05:30 Asia/Kolkata
      IST +02:00 Asia/Jerusalem
      IST +01:00 Europe/Dublin
      IDT +03:00 Asia/Jerusalem
      PKT +05:00 Asia/Karachi
      ICT +07:00 Asia/Bangkok
      WIB +07:00 Asia/Jakarta
      HKT +08:00 Asia/Hong_Kong
      SGT +08:00 Asia/Singapore
      JST +09:00 Asia/Tokyo
      KST +09:00 Asia/Seoul
      AWST +08:00 Australia/Perth
      ACST +09:30 Australia/Adelaide
      ACDT +10:30 Australia/Adelaide
      AEST +10:00 Australia/Sydney
      AEDT +11:00 Australia/Sydney
      NZST +12:00 Pacific/Auckland
      NZDT +13:00 Pacific/Auckland
      """
          .transform(Abbreviation::table);

  /** Meanings that are too rare to make a name ambiguous, and count only in their own zone. */
  private static final Map<String, List<Abbreviation>> RARE_MEANINGS =
      table(
          """
      PST +08:00 Asia/Manila
      CST -05:00 America/Havana
      CDT -04:00 America/Havana
      """);

  /** Returns what a word may stand for, which is nothing if it is no abbreviation. */
  static List<Abbreviation> meanings(String word) {
    return MEANINGS.getOrDefault(word.toUpperCase(Locale.ROOT), List.of());
  }

  /** Returns the meaning of a word that a zone's clocks have at a time, or null. */
  static @Nullable Abbreviation in(ZoneId zone, String word, LocalDateTime time) {
    Stream<Abbreviation> rare =
        RARE_MEANINGS.getOrDefault(word.toUpperCase(Locale.ROOT), List.of()).stream()
            .filter(meaning -> meaning.zone.equals(zone.getId()));
    return Stream.concat(rare, meanings(word).stream())
        .filter(meaning -> zone.getRules().isValidOffset(time, meaning.offset))
        .findFirst()
        .orElse(null);
  }

  /** Returns whether its zone prints it at this time of year. */
  boolean inSeason(LocalDateTime time) {
    return ZoneId.of(zone).getRules().isValidOffset(time, offset);
  }

  @Override
  public String toString() {
    return zone + " (" + (offset.getTotalSeconds() == 0 ? "+00:00" : offset) + ")";
  }

  private static Map<String, List<Abbreviation>> table(String lines) {
    return lines
        .lines()
        .map(line -> line.split(" ", -1))
        .map(words -> new Abbreviation(words[0], ZoneOffset.of(words[1]), words[2]))
        .collect(Collectors.groupingBy(Abbreviation::name));
  }
}
