package dev.belfry.cli.client;

import dev.belfry.text.Durations;
import dev.belfry.text.Times;
import dev.belfry.text.Zones;
import dev.belfry.timer.cron.Cron;
import dev.belfry.timer.cron.CronText;
import dev.belfry.timer.cron.CronWarnings;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code belfry cron}. It needs no node. */
@Command(
    name = "cron",
    description = "Print the next times that a cron expression fires.",
    footer = "%nExample: belfry cron '30 9 * * mon-fri' --timezone Europe/Paris",
    sortOptions = false)
public final class CronCommand extends ClientCommand {
  @Parameters(paramLabel = "EXPR", index = "0", description = "The expression, in quotes.")
  private String expression = "";

  @Parameters(hidden = true, index = "1..*")
  private List<String> strays = new ArrayList<>();

  @Option(names = "--timezone", paramLabel = "ZONE", description = "The zone (default: UTC).")
  private @Nullable String timezone;

  @Option(names = "--after", paramLabel = "TIME", description = "A time (default: now).")
  private @Nullable String after;

  @Option(names = "--count", paramLabel = "N", description = "How many to print (default: 5).")
  private int count = 5;

  @Override
  void run() {
    if (!strays.isEmpty()) {
      throw new CommandFailure("put the expression in quotes, as in '*/5 * * * *'");
    }
    if (count < 1) {
      throw new CommandFailure("--count must be 1 or more");
    }
    ZoneId given = timezone == null ? null : Zones.parse("--timezone", timezone, this::warn);
    CronText text = CronText.read(expression, given, this::warn);
    ZoneId zone = text.zone();
    long start =
        after == null
            ? System.currentTimeMillis()
            : Times.parseMillis("--after", after, zone, this::warn);
    LongUnaryOperator following = occurrences(text, start);
    long next = following.applyAsLong(start);
    if (next == Long.MAX_VALUE) {
      throw new CommandFailure("cron can never fire again");
    }
    for (int i = 0; i < count && next != Long.MAX_VALUE && !out().checkError(); i++) {
      out()
          .println(
              DateTimeFormatter.ISO_OFFSET_DATE_TIME.format(
                  Instant.ofEpochMilli(next).atZone(zone)));
      next = following.applyAsLong(next);
    }
  }

  private LongUnaryOperator occurrences(CronText text, long startMillis) {
    Long interval = text.intervalMillis();
    if (interval != null) {
      if (interval < 100 || interval > Durations.CENTURY_MILLIS) {
        throw new CommandFailure("an interval must be from 100ms to 100 years");
      }
      return millis -> millis + interval;
    }
    Cron cron = Cron.parse(text.expression(), text.zone());
    CronWarnings.find(text.expression(), text.zone(), startMillis, this::warn);
    return cron::nextMillis;
  }
}
