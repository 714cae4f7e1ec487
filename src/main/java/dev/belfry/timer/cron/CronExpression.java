package dev.belfry.timer.cron;

import dev.belfry.text.Excerpt;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringTokenizer;

/** The text of a cron expression, cut into the same seven fields whatever its dialect. */
record CronExpression(
    Layout layout,
    String second,
    String minute,
    String hour,
    String dayOfMonth,
    String month,
    String dayOfWeek,
    String year) {

  /** Which fields were written. */
  enum Layout {
    /** Five fields, or a name for them such as {@code @daily}. */
    CRONTAB,
    /** Six, as in Spring, Cronos, robfig/cron and Quartz. */
    SECONDS_FIRST,
    /** Seven, with a year. */
    QUARTZ,
    /** {@code cron(…)} around a crontab's five fields and a year. */
    EVENTBRIDGE,
    /** The same without {@code cron(…)}. */
    BARE_EVENTBRIDGE,
    /** A name that Vixie cron lacks, such as {@code @every_minute}. */
    OTHER_NAME
  }

  static CronExpression of(String expression) {
    String text = expression.strip();
    if (text.startsWith("@")) {
      return named(text);
    }
    if (text.regionMatches(true, 0, "cron(", 0, 5) && text.endsWith(")")) {
      List<String> fields = split(text.substring(5, text.length() - 1));
      if (fields.size() != 6) {
        throw new IllegalArgumentException(
            "cron(...) needs six fields (minute, hour, day of month, month, day of week, year),"
                + " but has "
                + fields.size());
      }
      return of(Layout.EVENTBRIDGE, "0", fields);
    }
    List<String> fields = split(text);
    if (fields.size() == 5) {
      return of(Layout.CRONTAB, "0", fields);
    }
    // EventBridge needs a ? in one day field. With seconds first, those are the hour and the month.
    if (fields.size() == 6
        && fields.get(2).equals("?") != fields.get(4).equals("?")
        && !fields.get(3).equals("?")
        && !fields.get(5).equals("?")) {
      return of(Layout.BARE_EVENTBRIDGE, "0", fields);
    }
    if (fields.size() == 6 || fields.size() == 7) {
      Layout layout = fields.size() == 6 ? Layout.SECONDS_FIRST : Layout.QUARTZ;
      return of(layout, fields.get(0), fields.subList(1, fields.size()));
    }
    throw new IllegalArgumentException(
        "cron needs five fields (minute, hour, day of month, month, day of week), six with seconds"
            + " first, or seven with a year last, but has "
            + fields.size());
  }

  /** Returns how the days of the week are numbered. */
  CronField week() {
    boolean quartz =
        switch (layout) {
          case EVENTBRIDGE, BARE_EVENTBRIDGE -> true;
          case QUARTZ -> couldBeQuartz();
          default -> false;
        };
    return quartz ? CronField.QUARTZ_DAY_OF_WEEK : CronField.DAY_OF_WEEK;
  }

  /** Quartz takes days of the week only beside a {@code ?}, and has no day 0. */
  boolean couldBeQuartz() {
    return dayOfMonth.equals("?") && !dayOfWeek.matches("(.*[,-])?0+(\\D.*)?");
  }

  CronDays days(CronField week) {
    return new CronDays(dayOfMonth, dayOfWeek, week);
  }

  /** Returns the text of each field but the year. */
  Map<CronField, String> fields() {
    Map<CronField, String> fields = new LinkedHashMap<>();
    fields.put(CronField.SECOND, second);
    fields.put(CronField.MINUTE, minute);
    fields.put(CronField.HOUR, hour);
    fields.put(CronField.DAY_OF_MONTH, dayOfMonth);
    fields.put(CronField.MONTH, month);
    fields.put(week(), dayOfWeek);
    return fields;
  }

  /** Returns whether it uses anything that version 1.0 refuses. */
  boolean isExtended() {
    if (layout != Layout.CRONTAB && layout != Layout.SECONDS_FIRST) {
      return true;
    }
    for (Map.Entry<CronField, String> field : fields().entrySet()) {
      CronField kind = field.getKey();
      boolean day = kind == CronField.DAY_OF_MONTH || kind == CronField.DAY_OF_WEEK;
      for (String text : field.getValue().split(",", -1)) {
        if (text.startsWith("/") || (day ? CronDays.isSpecial(text) : text.startsWith("?"))) {
          return true;
        }
        CronField.Term term = kind.term(text, field.getValue());
        if (term.to() < term.from()) {
          return true;
        }
      }
    }
    return false;
  }

  private static CronExpression named(String name) {
    return switch (name.toLowerCase(Locale.ROOT)) {
      case "@yearly", "@annually" -> of("0 0 1 1 *");
      case "@monthly" -> of("0 0 1 * *");
      case "@weekly" -> of("0 0 * * 0");
      case "@daily", "@midnight" -> of("0 0 * * *");
      case "@hourly" -> of("0 * * * *");
      case "@every_minute", "@minutely" -> of(Layout.OTHER_NAME, "0", split("* * * * *"));
      case "@every_second" -> of(Layout.OTHER_NAME, "*", split("* * * * *"));
      default ->
          throw new IllegalArgumentException(
              "cron does not know "
                  + Excerpt.quoted(name)
                  + ": use @hourly, @daily, @weekly, @monthly, @yearly, @every 90m or five fields");
    };
  }

  private static CronExpression of(Layout layout, String second, List<String> rest) {
    String year = rest.size() > 5 ? rest.get(5) : "*";
    return new CronExpression(
        layout, second, rest.get(0), rest.get(1), rest.get(2), rest.get(3), rest.get(4), year);
  }

  private static List<String> split(String text) {
    List<String> fields = new ArrayList<>(7);
    StringTokenizer words = new StringTokenizer(text);
    while (words.hasMoreTokens()) {
      fields.add(words.nextToken());
    }
    return fields;
  }
}
