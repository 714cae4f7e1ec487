package dev.belfry.cli.client;

import com.fasterxml.jackson.databind.JsonNode;
import dev.belfry.logging.Printable;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;

/** Columns of text for people. Cells are shown as text, whatever control characters they hold. */
final class Table {
  private final List<List<String>> rows = new ArrayList<>();

  /** Returns a table of these fields of each object. A dot leads into a nested object. */
  static Table of(Iterable<JsonNode> objects, String... fields) {
    Table table = new Table();
    table.row(Arrays.stream(fields).map(Table::heading).toArray(String[]::new));
    for (JsonNode object : objects) {
      table.row(
          Arrays.stream(fields)
              .map(field -> cell(object.at("/" + field.replace('.', '/'))))
              .toArray(String[]::new));
    }
    return table;
  }

  private static String heading(String field) {
    return field
        .substring(field.indexOf('.') + 1)
        .replaceAll("[A-Z]", " $0")
        .toUpperCase(Locale.ROOT);
  }

  /** Returns a value as a table shows it, with a dash for none. */
  static String cell(JsonNode value) {
    if (value.isArray()) {
      StringJoiner items = new StringJoiner(",").setEmptyValue("-");
      value.forEach(item -> items.add(cell(item)));
      return items.toString();
    }
    if (value.isNull() || value.isMissingNode()) {
      return "-";
    }
    return value.isObject() ? value.toString() : value.asText();
  }

  void row(String... cells) {
    rows.add(Arrays.stream(cells).map(Printable::of).toList());
  }

  void print(PrintWriter out) {
    int[] widths = new int[rows.get(0).size()];
    for (List<String> row : rows) {
      Arrays.setAll(widths, column -> Math.max(widths[column], row.get(column).length()));
    }
    for (List<String> row : rows) {
      StringBuilder line = new StringBuilder();
      for (int column = 0; column < widths.length; column++) {
        String cell = row.get(column);
        line.append(cell).append(" ".repeat(widths[column] - cell.length() + 2));
      }
      out.println(line.toString().stripTrailing());
    }
  }
}
