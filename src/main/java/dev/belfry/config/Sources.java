package dev.belfry.config;

import dev.belfry.config.Settings.Given;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/** Gathers settings from flags, the environment and a file. Each of these beats the next. */
public final class Sources {
  public static final Key<String> CONFIG = Key.text("config", "", "A JSON file of settings.");

  private Sources() {}

  /**
   * Returns the settings, checked against the schema.
   *
   * @param warnings hears of variables that look like a mistyped setting
   * @throws StartException if a name is unknown, a value is wrong or the file is unreadable
   */
  public static Settings load(
      Schema schema,
      List<String> arguments,
      Map<String, String> environment,
      Consumer<String> warnings) {
    Map<String, Given> values = variables(schema, environment, warnings);
    values.putAll(Flags.parse(schema, arguments));
    return load(schema, new Settings(values), environment);
  }

  /** Returns these settings laid over those of the file that they name, checked likewise. */
  public static Settings load(Schema schema, Settings given, Map<String, String> environment) {
    Map<String, Given> values = schema.spell(given.given());
    String config = new Settings(values).get(CONFIG);
    if (!config.isEmpty()) {
      Path file = Path.of(config);
      values = new Lookups(schema, file, read(schema, file), values, environment).resolveAll();
    }
    return schema.check(new Settings(values));
  }

  private static Map<String, Given> variables(
      Schema schema, Map<String, String> environment, Consumer<String> warnings) {
    Map<String, Given> values = new TreeMap<>();
    // In order, so that lower case wins where both are set.
    for (Map.Entry<String, String> entry : new TreeMap<>(environment).entrySet()) {
      String variable = entry.getKey();
      String text = entry.getValue();
      String typed = variable.equals("PORT") ? "port" : variable.replace("__", ":");
      String name = schema.spelling(typed);
      String source = "env " + variable;
      boolean nested = typed.contains(":");
      // Single words in capitals, such as HOST, belong to other programs.
      if (name != null && !text.isEmpty() && (nested || name.equals(typed))) {
        values.put(name, new Given(schema.find(name) == null ? Flags.untyped(text) : text, source));
      } else if (name == null && nested && schema.nearest(typed) != null) {
        warnings.accept("ignoring the " + schema.unknown(typed, source));
      }
    }
    return values;
  }

  private static Map<String, Given> read(Schema schema, Path file) {
    if (!(LenientJson.parse(TextFile.read(file), file.toString()) instanceof Map<?, ?> tree)) {
      throw new StartException(file + " must hold a JSON object, such as {\"port\": 3000}");
    }
    Map<String, Given> values = new TreeMap<>();
    Settings.flatten("", tree, "file " + file, values);
    values = schema.spell(values);
    if (values.containsKey(CONFIG.name())) {
      throw new StartException(file + " sets config, but one config file cannot include another");
    }
    return values;
  }
}
