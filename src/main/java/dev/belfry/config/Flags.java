package dev.belfry.config;

import dev.belfry.config.Settings.Given;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads settings from a command line, in Skyring's spelling. */
public final class Flags {
  /** The keys that have a one-letter flag. */
  public static final Map<String, String> SHORT =
      Map.of("-p", "port", "-s", "seeds", "-t", "transport", "-d", "daemon", "-c", "config");

  private static final Pattern DASH = Pattern.compile("(?<=\\w)-([a-z])");

  private final Schema schema;
  private final Deque<String> arguments;
  private final Map<String, Given> values = new TreeMap<>();

  private Flags(Schema schema, List<String> arguments) {
    this.schema = schema;
    this.arguments = new ArrayDeque<>(arguments);
  }

  static Map<String, Given> parse(Schema schema, List<String> arguments) {
    Flags flags = new Flags(schema, arguments);
    while (!flags.arguments.isEmpty()) {
      flags.take(flags.arguments.remove());
    }
    return flags.values;
  }

  /** Gives a plug-in the number or boolean that text spells, unless that would alter the text. */
  static Object untyped(String text) {
    if (text.equals("true") || text.equals("false")) {
      return Boolean.valueOf(text);
    }
    if (text.matches("0|-?[1-9][0-9]{0,14}")) {
      return Long.valueOf(text);
    }
    return text.matches("-?(0|[1-9][0-9]{0,6})\\.[0-9]{0,2}[1-9]") ? Double.valueOf(text) : text;
  }

  /**
   * Takes a JSON array or a quoted string apart, as Skyring does. Text and secrets stay as they
   * are, since brackets and quotes may be part of them.
   */
  static Object typed(Key<?> key, String text) {
    boolean verbatim = key.isSecret() || key.defaultValue() instanceof String;
    Object json = verbatim ? null : LenientJson.tryParse(text);
    return json instanceof String || json instanceof List ? json : text;
  }

  private void take(String argument) {
    if (!isFlag(argument)) {
      throw new StartException(
          "unexpected argument \"" + argument + "\"; settings are written as --name=value");
    }
    if (argument.startsWith("--")) {
      int equals = argument.indexOf('=');
      String flag = equals < 0 ? argument : argument.substring(0, equals);
      set(flag, flag.substring(2), equals < 0 ? null : argument.substring(equals + 1));
      return;
    }
    String flag = argument.substring(0, 2);
    String name = SHORT.get(flag);
    if (name == null) {
      throw new StartException("unknown flag " + flag + "; \"belfry run --help\" lists them");
    }
    String attached = argument.substring(argument.startsWith("=", 2) ? 3 : 2);
    set(flag, name, argument.length() == 2 ? null : attached);
  }

  private void set(String flag, String typedName, @Nullable String attached) {
    if (attached == null && typedName.startsWith("no-")) {
      set(flag, typedName.substring(3), "false");
      return;
    }
    String name = schema.spelling(typedName.equals("conf") ? Sources.CONFIG.name() : typedName);
    if (name == null) {
      name = schema.spelling(typedName.replace('.', ':'));
    }
    if (name == null) {
      throw new StartException(schema.unknown(typedName, "a flag"));
    }
    Key<?> key = schema.find(name);
    String text = attached == null ? following(flag, key) : attached;
    Object value = key == null ? untyped(text) : typed(key, text);
    Given earlier = values.get(name);
    if (earlier != null && (key == null || key.defaultValue() instanceof List)) {
      List<Object> all =
          new ArrayList<>(earlier.raw() instanceof List<?> list ? list : List.of(earlier.raw()));
      all.addAll(value instanceof List<?> more ? more : List.of(value));
      value = all;
    }
    values.put(name, new Given(value, "flag " + flag));
    if (key == null && name.startsWith("transports:")) {
      // Skyring also gives --transports:sms:api-key to the transport as apiKey.
      int own = name.indexOf(':', "transports:".length());
      String camel =
          DASH.matcher(name.substring(own))
              .replaceAll(dash -> dash.group(1).toUpperCase(Locale.ROOT));
      values.put(name.substring(0, own) + camel, new Given(value, "flag " + flag));
    }
  }

  private String following(String flag, @Nullable Key<?> key) {
    String next = arguments.peek();
    if (next != null && !isFlag(next)) {
      return arguments.remove();
    }
    if (key != null && !(key.defaultValue() instanceof Boolean)) {
      throw new StartException(flag + " needs a value: " + key.type());
    }
    return "true";
  }

  private static boolean isFlag(String argument) {
    return argument.length() > 1
        && argument.charAt(0) == '-'
        && !Character.isDigit(argument.charAt(1));
  }
}
