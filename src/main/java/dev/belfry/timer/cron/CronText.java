package dev.belfry.timer.cron;

import dev.belfry.text.Durations;
import dev.belfry.text.Excerpt;
import dev.belfry.text.Zones;
import java.time.ZoneId;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What a client wrote as {@code cron}, where other schedulers also take a zone or an interval.
 *
 * @param expression what follows any zone, for {@link Cron#parse} unless this is an interval
 * @param intervalMillis the length of {@code @every 90m} or {@code rate(5 minutes)}, or null
 */
public record CronText(String expression, ZoneId zone, @Nullable Long intervalMillis) {
  private static final ZoneId UTC = ZoneId.of("UTC");
  private static final Pattern ZONE =
      Pattern.compile("(?i)\\s*+(?:CRON_)?TZ=\"?([^\\s\"]*+)\"?\\s*+");
  private static final Pattern INTERVAL = Pattern.compile("(?is)@every\\s(.*)|rate\\((.*)\\)");
  private static final Pattern SINGLE_TIME = Pattern.compile("(?is)@at\\s.*|at\\(.*");

  /** Returns whether a text starts with a zone, as in {@code CRON_TZ=Asia/Tokyo 0 9 * * *}. */
  public static boolean namesZone(String text) {
    return ZONE.matcher(text).lookingAt();
  }

  /** Takes the text apart. The zone is that of the {@code timezone} field, if there is one. */
  public static CronText read(String text, @Nullable ZoneId given, Consumer<String> warnings) {
    Cron.checkLength(text);
    // Text that is copied from a web page may have its spaces and dashes.
    String expression =
        text.replaceAll("[\\u00a0\\u202f]", " ").replaceAll("[\\u2013\\u2212]", "-");
    ZoneId zone = given == null ? UTC : given;
    Matcher prefix = ZONE.matcher(expression);
    if (prefix.lookingAt()) {
      zone = Zones.parse("the zone in cron,", prefix.group(1), warnings);
      if (given != null && !given.getRules().equals(zone.getRules())) {
        throw new IllegalArgumentException(
            "cron names the zone %s, but timezone is %s: give only one".formatted(zone, given));
      }
      expression = expression.substring(prefix.end());
    }
    String bare = expression.strip();
    if (SINGLE_TIME.matcher(bare).matches()) {
      throw new IllegalArgumentException(
          "cron " + Excerpt.quoted(bare) + " is a single time: give that time as at");
    }
    Matcher interval = INTERVAL.matcher(bare);
    if (!interval.matches()) {
      return new CronText(expression, zone, null);
    }
    String length = interval.group(interval.group(1) == null ? 2 : 1);
    return new CronText(
        expression, zone, Durations.parseMillis("the interval in cron,", length, warnings));
  }
}
