package dev.belfry.client;

import dev.belfry.schedule.Cron;
import dev.belfry.schedule.Times;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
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

  @Option(names = "--timezone", paramLabel = "ZONE", description = "IANA zone (default: UTC).")
  private String timezone = "UTC";

  @Option(names = "--after", paramLabel = "TIME", description = "ISO 8601 (default: now).")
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
    ZoneId zone = Times.zone(timezone);
    Cron cron = Cron.parse(expression, zone);
    long start = after == null ? System.currentTimeMillis() : millis(after, zone);
    long next = cron.nextMillis(start);
    for (int i = 0; i < count && next != Long.MAX_VALUE && !out().checkError(); i++) {
      out()
          .println(
              DateTimeFormatter.ISO_OFFSET_DATE_TIME.format(
                  Instant.ofEpochMilli(next).atZone(zone)));
      next = cron.nextMillis(next);
    }
  }

  private static long millis(String time, ZoneId zone) {
    if (time.matches("\\d{12,14}")) {
      return Long.parseLong(time);
    }
    return Times.parseMillis("--after", time.matches("[-\\d]{10}") ? time + "T00:00" : time, zone);
  }
}
