package dev.belfry.client;

import dev.belfry.schedule.Times;
import java.math.BigDecimal;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Lengths of time as people type them: {@code 90s}, {@code 1.5h}, {@code 1h30m}. */
final class Durations {
  private static final Pattern PART =
      Pattern.compile("\\G\\s*(\\d{1,12}(?:\\.\\d{1,9})?)\\s*(ms|[smhdw])");
  private static final Map<String, Integer> UNIT_MILLIS =
      Map.of("ms", 1, "s", 1000, "m", 60_000, "h", 3_600_000, "d", 86_400_000, "w", 604_800_000);

  private Durations() {}

  /** Returns the milliseconds, rounded up. A bare number is refused: its unit would be a guess. */
  static long millis(String option, String text) {
    String plain = text.strip().toLowerCase(Locale.ROOT);
    Matcher part = PART.matcher(plain);
    BigDecimal millis = BigDecimal.ZERO;
    int end = 0;
    while (part.find()) {
      BigDecimal unit = BigDecimal.valueOf(UNIT_MILLIS.getOrDefault(part.group(2), 0));
      millis = millis.add(new BigDecimal(part.group(1)).multiply(unit));
      end = part.end();
    }
    if (end < plain.length() || millis.signum() == 0) {
      throw new CommandFailure(
          option + " \"" + text + "\" is not a duration: write one like 500ms, 90s, 2h or 1d12h");
    }
    return Times.ceilMillis(millis);
  }
}
