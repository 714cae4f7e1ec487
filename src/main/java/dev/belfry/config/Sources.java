package dev.belfry.config;

import dev.belfry.config.Settings.Given;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Gathers settings from flags, the environment and a file. Each of these beats the next. */
public final class Sources {
  public static final Key<String> CONFIG =
      Key.text("config", "", "A JSON file of settings, or a folder of them.");

  private Sources() {}

  /**
   * Returns the settings, checked against the schema.
   *
   * @param warnings hears of variables and files that look like settings, but are not read
   * @throws StartException if a name is unknown, a value is wrong or the file is unreadable
   */
  public static Settings load(
      Schema schema,
      List<String> arguments,
      Map<String, String> environment,
      Consumer<String> warnings) {
    Map<String, Given> values = Variables.parse(schema, environment, warnings);
    values.putAll(Flags.parse(schema, arguments));
    Settings settings = load(schema, new Settings(values), environment);
    SkyringSources.warn(settings, environment, Path.of("").toAbsolutePath(), warnings);
    return settings;
  }

  /** Returns these settings laid over those of the file that they name, checked likewise. */
  public static Settings load(Schema schema, Settings given, Map<String, String> environment) {
    Map<String, Given> values = schema.spell(given.given());
    String config = new Settings(values).get(CONFIG);
    if (!config.isEmpty()) {
      Path file = Path.of(config);
      values = new Lookups(schema, file, readAll(schema, file), values, environment).resolveAll();
    }
    return schema.check(new Settings(values));
  }

  /** In a folder, a file beats those whose names sort before it. */
  private static Map<String, Given> readAll(Schema schema, Path path) {
    if (!Files.isDirectory(path)) {
      return read(schema, path);
    }
    List<Path> files;
    try (Stream<Path> all = Files.list(path)) {
      files = all.filter(file -> file.toString().endsWith(".json")).sorted().toList();
    } catch (IOException e) {
      throw new StartException("cannot read the folder " + path + ": " + e.getMessage(), e);
    }
    if (files.isEmpty()) {
      throw new StartException("the folder " + path + " has no .json file of settings");
    }
    Map<String, Given> values = new TreeMap<>();
    files.forEach(file -> values.putAll(read(schema, file)));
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
