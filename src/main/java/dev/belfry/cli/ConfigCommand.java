package dev.belfry.cli;

import dev.belfry.config.Report;
import dev.belfry.config.Settings;
import dev.belfry.config.Sources;
import dev.belfry.logging.Printable;
import java.util.List;

/** {@code belfry config}: prints the resolved settings, and where each came from. */
final class ConfigCommand {
  /** A longer value pushes its own source to the right, and no other. */
  private static final int VALUE_WIDTH = 28;

  private ConfigCommand() {}

  static int run(List<String> flags) {
    Settings settings =
        Sources.load(
            RunCommand.SCHEMA,
            flags,
            System.getenv(),
            warning -> System.err.println("belfry: " + Printable.of(warning)));
    List<Report.Row> rows = Report.of(RunCommand.SCHEMA, settings);
    int nameWidth = rows.stream().mapToInt(row -> row.name().length()).max().orElseThrow();
    String format = "%-" + nameWidth + "s  %-" + VALUE_WIDTH + "s  %s";
    System.out.println(format.formatted("SETTING", "VALUE", "FROM"));
    for (Report.Row row : rows) {
      String value = row.value().isEmpty() ? "-" : row.value();
      System.out.println(Printable.of(format.formatted(row.name(), value, row.source())));
    }
    return 0;
  }
}
