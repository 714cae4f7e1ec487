package dev.belfry.config;

import dev.belfry.config.Settings.Given;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/**
 * Reads settings from the environment. Skyring puts every variable's name in lower case, and parses
 * its value as JSON. Where doing the same would change what a node that already runs is given, a
 * warning says what to write instead.
 */
final class Variables {
  private final Schema schema;
  private final Consumer<String> warnings;
  private final Map<String, Given> values = new TreeMap<>();

  private Variables(Schema schema, Consumer<String> warnings) {
    this.schema = schema;
    this.warnings = warnings;
  }

  static Map<String, Given> parse(
      Schema schema, Map<String, String> environment, Consumer<String> warnings) {
    Variables variables = new Variables(schema, warnings);
    // In order, so that lower case wins where both are set.
    new TreeMap<>(environment).forEach(variables::take);
    return variables.values;
  }

  private void take(String variable, String text) {
    String typed = variable.equals("PORT") ? "port" : variable.replace("__", ":");
    String name = schema.spelling(typed);
    boolean nested = typed.contains(":");
    // Single words in capitals, such as HOST, belong to other programs.
    if (name != null && !text.isEmpty() && (nested || name.equals(typed))) {
      set(variable, name, text);
    } else if (name == null
        && schema.isInGroup(typed)
        && LenientJson.tryParse(text) instanceof Map) {
      warnings.accept(
          "ignoring the variable %s, which holds a JSON object: give each key as %s__KEY=value"
              .formatted(variable, lower(variable)));
    } else if (name == null
        && nested
        && (schema.isInGroup(typed) || schema.nearest(typed) != null)) {
      warnings.accept("ignoring the " + schema.unknown(typed, "env " + variable));
    }
  }

  private void set(String variable, String name, String text) {
    Key<?> key = schema.find(name);
    Object value = key == null ? Flags.untyped(text) : Flags.typed(key, text);
    boolean json = text.matches("null|undefined") || LenientJson.tryParse(text) != null;
    if (json && value.equals(text) && (key == null || !key.isSecret())) {
      warnings.accept(
          "the variable %s is taken as plain text, where Skyring would parse it as JSON: write it bare, or in a --config file"
              .formatted(variable));
    }
    Given given = new Given(value, "env " + variable);
    values.put(name, given);
    // A transport written for Skyring looks for the name in lower case. A storage plug-in was
    // written for Belfry, so it gets that only where the variable's case cannot have been chosen.
    if (key == null
        && (name.startsWith("transports:") || variable.equals(variable.toUpperCase(Locale.ROOT)))) {
      values.put(lower(name), given);
    }
  }

  private static String lower(String text) {
    return text.toLowerCase(Locale.ROOT);
  }
}
