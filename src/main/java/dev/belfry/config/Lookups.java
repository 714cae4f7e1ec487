package dev.belfry.config;

import dev.belfry.config.Settings.Given;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Resolves the {@code #key} and {@code !function} strings of a config file. Each is resolved once
 * and its result never again. One that a flag or the environment overrides is not resolved at all.
 */
final class Lookups {
  private static final Pattern CALL = Pattern.compile("(?s)!(\\w+)\\s*(?:\\((.*)\\))?\\s*");
  private static final String FUNCTIONS =
      "!env(\"NAME\"), !env(\"NAME\", \"default\"), !file(\"path\"), !file(\"path\", \"default\"), !hostname, !random and"
          + " !literal(\"text\")";

  private final Schema schema;
  private final Path file;
  private final Map<String, Given> written;
  private final Map<String, String> environment;
  private final Map<String, Given> resolved;
  private final Map<Object, Supplier<String>> readersByLookup = new HashMap<>();
  private final List<String> trail = new ArrayList<>();

  Lookups(
      Schema schema,
      Path file,
      Map<String, Given> written,
      Map<String, Given> overrides,
      Map<String, String> environment) {
    this.schema = schema;
    this.file = file;
    this.written = written;
    this.environment = environment;
    this.resolved = new TreeMap<>(overrides);
  }

  /** Returns the file's values, resolved, together with those that override them. */
  Map<String, Given> resolveAll() {
    written.keySet().forEach(this::valueOf);
    return resolved;
  }

  private Object valueOf(String name) {
    Given given = resolved.get(name);
    if (given != null) {
      return given.raw();
    }
    given = written.get(name);
    if (given == null) {
      return defaultOf(name);
    }
    if (trail.contains(name)) {
      throw misread("is part of a cycle, " + String.join(" -> ", trail) + " -> " + name);
    }
    trail.add(name);
    Object value = resolve(given.raw());
    trail.remove(name);
    Object raw = given.raw();
    resolved.put(name, new Given(value, given.source(), () -> reread(raw, value)));
    return value;
  }

  /** Returns a resolved value with its files read again. Every other lookup keeps its result. */
  private Object reread(Object raw, Object value) {
    if (raw instanceof List<?> items && value instanceof List<?> values) {
      return IntStream.range(0, items.size())
          .mapToObj(i -> reread(items.get(i), values.get(i)))
          .toList();
    }
    Supplier<String> reader = readersByLookup.get(raw);
    return reader == null ? value : reader.get();
  }

  private Object defaultOf(String name) {
    Key<?> key = schema.find(name);
    if (key == null || "".equals(key.defaultValue())) {
      throw misread("refers to " + name + ", which is not set");
    }
    return key.defaultValue() instanceof Duration time ? time.toMillis() : key.defaultValue();
  }

  private Object resolve(Object raw) {
    if (raw instanceof List<?> list) {
      return list.stream().map(this::resolve).toList();
    }
    if (raw instanceof Map<?, ?> map) {
      Map<Object, Object> copy = new LinkedHashMap<>();
      map.forEach((name, value) -> copy.put(name, resolve(value)));
      return copy;
    }
    if (!(raw instanceof String text)) {
      return raw;
    }
    if (text.startsWith("\\#") || text.startsWith("\\!")) {
      return text.substring(1);
    }
    if (text.startsWith("#")) {
      return follow(text);
    }
    return text.startsWith("!") ? call(text) : text;
  }

  private Object follow(String reference) {
    String typed = reference.substring(1).replace('.', ':');
    String name = schema.spelling(typed);
    if (name == null) {
      String nearest = schema.nearest(typed);
      String hint = nearest == null ? "" : " (did you mean #" + nearest.replace(':', '.') + "?)";
      throw misread("names no setting" + hint);
    }
    return valueOf(name);
  }

  private String call(String text) {
    Matcher call = CALL.matcher(text);
    List<String> arguments = call.matches() ? arguments(call.group(2)) : List.of();
    return switch (call.matches() ? call.group(1) + "/" + arguments.size() : "") {
      case "env/1", "env/2" -> variable(arguments);
      case "file/1", "file/2" -> contents(text, arguments);
      case "hostname/0" -> hostname();
      case "random/0" -> UUID.randomUUID().toString().replace("-", "");
      case "literal/1" -> arguments.get(0);
      default -> throw misread("calls no known function; there are " + FUNCTIONS);
    };
  }

  private List<String> arguments(@Nullable String text) {
    try {
      return text != null && LenientJson.parse("[" + text + "]", "") instanceof List<?> list
          ? list.stream().map(Object::toString).toList()
          : List.of();
    } catch (StartException e) {
      throw misread("has arguments that are not quoted strings, as in !env(\"NAME\")");
    }
  }

  private String variable(List<String> arguments) {
    String value = environment.get(arguments.get(0));
    if (arguments.size() == 2 && (value == null || value.isEmpty())) {
      return arguments.get(1);
    }
    if (value == null) {
      throw failure("the environment variable " + arguments.get(0) + " is not set");
    }
    return value;
  }

  private String contents(String lookup, List<String> arguments) {
    try {
      String path = arguments.get(0);
      Path found = Files.isDirectory(file) ? file.resolve(path) : file.resolveSibling(path);
      Supplier<String> reader =
          () ->
              arguments.size() == 2 && Files.notExists(found)
                  ? arguments.get(1)
                  : TextFile.read(found).strip();
      readersByLookup.put(lookup, reader);
      return reader.get();
    } catch (StartException | InvalidPathException e) {
      throw failure(String.valueOf(e.getMessage()));
    }
  }

  private String hostname() {
    // The kernel's answer needs no DNS, which may be slow or may not know this host.
    Path kernel = Path.of("/proc/sys/kernel/hostname");
    try {
      return Files.isReadable(kernel)
          ? TextFile.read(kernel).strip()
          : InetAddress.getLocalHost().getHostName();
    } catch (IOException e) {
      throw failure("this host's name is unknown: " + e.getMessage());
    }
  }

  /** A lookup that may have been meant as plain text. */
  private StartException misread(String problem) {
    String name = trail.get(trail.size() - 1);
    Given given = written.get(name);
    if (given != null
        && given.raw() instanceof String text
        && !SettingsReport.isSecret(schema, name)) {
      return failure(
          "\"%s\" %s; to mean this text itself, write \"\\\\%s\"".formatted(text, problem, text));
    }
    return failure(
        "a value that starts with # or ! is a lookup, and this one cannot be resolved;"
            + " to mean the character itself, write \"\\\\#\" or \"\\\\!\"");
  }

  private StartException failure(String problem) {
    return new StartException(
        trail.get(trail.size() - 1) + " (from file " + file + "): " + problem);
  }
}
