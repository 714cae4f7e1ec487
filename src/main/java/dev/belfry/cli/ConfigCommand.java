package dev.belfry.cli;

import dev.belfry.config.Settings;
import dev.belfry.config.SettingsReport;
import dev.belfry.config.Sources;
import dev.belfry.config.StartException;
import dev.belfry.logging.Printable;
import dev.belfry.node.NodeSettings;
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
            warning -> System.err.println(Main.complaint(warning)));
    List<SettingsReport.Row> rows = SettingsReport.of(RunCommand.SCHEMA, settings);
    int nameWidth = rows.stream().mapToInt(row -> row.name().length()).max().orElseThrow();
    String format = "%-" + nameWidth + "s  %-" + VALUE_WIDTH + "s  %s";
    System.out.println(format.formatted("SETTING", "VALUE", "FROM"));
    for (SettingsReport.Row row : rows) {
      String value = row.value().isEmpty() ? "-" : row.value();
      System.out.println(Printable.of(format.formatted(row.name(), value, row.source())));
    }
    try {
      NodeSettings.from(settings);
    } catch (StartException e) {
      // No failure: the settings may be meant for a machine with other files and addresses.
      System.err.println(Main.complaint("a node would not start here: " + e.getMessage()));
    }
    return 0;
  }
}
