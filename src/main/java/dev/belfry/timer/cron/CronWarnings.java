package dev.belfry.timer.cron;

import dev.belfry.text.Excerpt;
import dev.belfry.timer.cron.CronExpression.Layout;
import java.time.Instant;
import java.time.ZoneId;
import java.time.zone.ZoneOffsetTransition;
import java.util.function.Consumer;

/** Says where another scheduler, or a quick reader, would take an expression differently. */
public final class CronWarnings {
  /** Enough changes of the clock for one to fall on every date that it can. */
  private static final int CHANGES_AHEAD = 24;

  private CronWarnings() {}

  /** Tells of all that is doubtful in a valid expression. */
  public static void find(String text, ZoneId zone, long nowMillis, Consumer<String> warnings) {
    CronExpression expression = CronExpression.of(text);
    if (expression.layout() == Layout.BARE_EVENTBRIDGE) {
      warnings.accept(
          "cron is read as EventBridge does, with minutes first and a year last: write cron(...)"
              + " around it to say so");
    }
    days(expression, warnings);
    expression.fields().forEach((kind, field) -> steps(kind, field, warnings));
    starBeforeStep(expression.second(), expression.minute(), "second", warnings);
    starBeforeStep(expression.minute(), expression.hour(), "minute", warnings);
    if (!Cron.isRhythm(expression.hour())
        && (Cron.isRhythm(expression.minute()) || Cron.isRhythm(expression.second()))) {
      repeatedHour(Cron.parse(text, zone), zone, nowMillis, warnings);
    }
  }

  private static void days(CronExpression expression, Consumer<String> warnings) {
    CronDays days = expression.days(expression.week());
    if (days.matchesEither()) {
      boolean starred =
          expression.dayOfMonth().startsWith("*") || expression.dayOfWeek().startsWith("*");
      warnings.accept(
          "cron fires on days that match either the day of month or the day of week, but %sSpring and Cronos need both to match"
              .formatted(starred ? "Vixie cron, " : ""));
    }
    Layout layout = expression.layout();
    if (layout != Layout.SECONDS_FIRST && layout != Layout.QUARTZ) {
      return;
    }
    boolean renumbered =
        expression.couldBeQuartz()
            && !expression
                .days(CronField.DAY_OF_WEEK)
                .sameDaysOfWeek(expression.days(CronField.QUARTZ_DAY_OF_WEEK));
    if (renumbered) {
      String numbering =
          layout == Layout.QUARTZ
              ? "with a year, Sunday is 1 as in Quartz, but without one Sunday is 0 or 7"
              : "Sunday is 0 or 7 as in Spring, but in Quartz Sunday is 1";
      warnings.accept(
          "cron's day of week %s is a number: %s, so write names such as MON-FRI"
              .formatted(Excerpt.quoted(expression.dayOfWeek()), numbering));
    }
  }

  private static void steps(CronField kind, String field, Consumer<String> warnings) {
    // A list with a step in it plainly names its values.
    if (field.contains(",") || CronDays.isSpecial(field)) {
      return;
    }
    CronField.Term term = kind.term(field, field);
    if (kind.isUneven(term)) {
      warnings.accept(
          "cron's %s %s starts again each time that the field runs out, so its gaps are uneven%s"
              .formatted(kind.label(), Excerpt.quoted(field), kind.interval(term.step())));
    }
  }

  private static void starBeforeStep(
      String field, String next, String unit, Consumer<String> warnings) {
    if (field.equals("*") && next.matches("[*0]/(?!1$)\\d+")) {
      warnings.accept(
          "cron has * before %s, so it fires every %s each time: write 0 to fire once"
              .formatted(next, unit));
    }
  }

  private static void repeatedHour(
      Cron cron, ZoneId zone, long nowMillis, Consumer<String> warnings) {
    ZoneOffsetTransition change = zone.getRules().nextTransition(Instant.ofEpochMilli(nowMillis));
    for (int i = 0; i < CHANGES_AHEAD && change != null; i++) {
      if (change.isOverlap()
          && cron.matchesBetween(change.getDateTimeAfter(), change.getDateTimeBefore())) {
        warnings.accept(
            ("cron has fixed hours, so it is silent while the clock repeats an hour in %s, next on"
                    + " %s. Vixie cron fires in both passes: for that, write the hours with a step,"
                    + " as in 0-6/1")
                .formatted(zone, change.getDateTimeAfter().toLocalDate()));
        return;
      }
      change = zone.getRules().nextTransition(change.getInstant());
    }
  }
}
