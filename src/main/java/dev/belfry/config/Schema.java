package dev.belfry.config;

import dev.belfry.config.Settings.Given;
import dev.belfry.text.Spelling;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** All the keys that exist. Tells a known name from a plug-in's own, and both from a typo. */
public final class Schema {
  private final List<Key<?>> keys;
  private final Map<String, Key<?>> declared = new LinkedHashMap<>();

  public Schema(List<Key<?>> keys) {
    this.keys = List.copyOf(keys);
    for (Key<?> key : keys) {
      if (!key.isOpen() && declared.put(lower(key.name()), key) != null) {
        throw new IllegalArgumentException(key.name() + " is declared twice");
      }
    }
  }

  /** Returns the keys in the order of their declaration. */
  public List<Key<?>> keys() {
    return keys;
  }

  /**
   * Returns these settings with every name spelled as it is declared.
   *
   * @throws StartException if a name is unknown, or a value is not of its key's type
   */
  public Settings check(Settings settings) {
    Settings checked = new Settings(spell(settings.given()));
    declared.values().forEach(checked::get);
    return checked;
  }

  /** Returns the key of this name, in any letter case, or null. */
  @Nullable Key<?> find(String name) {
    return declared.get(lower(name));
  }

  /** Returns the proper spelling of a name, or null if it is neither declared nor a plug-in's. */
  @Nullable String spelling(String name) {
    Key<?> key = find(name);
    if (key != null) {
      return key.name();
    }
    for (Key<?> open : keys) {
      if (open.isOpen()) {
        String prefix = open.name().substring(0, open.name().indexOf('*'));
        if (lower(name).startsWith(prefix)
            && levels(name) >= levels(open.name())
            && !isBuiltIn(name, prefix)) {
          // A level between the prefix and a plug-in's own keys is its name, which has no case.
          int own =
              levels(open.name()) > levels(prefix + "*")
                  ? name.indexOf(':', prefix.length())
                  : prefix.length();
          return lower(name.substring(0, own)) + name.substring(own);
        }
      }
    }
    return null;
  }

  Map<String, Given> spell(Map<String, Given> values) {
    Map<String, Given> spelled = new TreeMap<>();
    values.forEach(
        (name, given) -> {
          String spelling = spelling(name);
          if (spelling == null) {
            throw new StartException(unknown(name, given.source()));
          }
          spelled.put(spelling, given);
        });
    return spelled;
  }

  /** Returns the complaint about a name that does not exist, with the nearest one that does. */
  String unknown(String name, String source) {
    String nearest = nearest(name);
    String advice =
        nearest == null ? "\"belfry run --help\" lists them" : "did you mean " + nearest + "?";
    return "unknown setting " + name + " (from " + source + "); " + advice;
  }

  /** Returns the declared name that this one was probably meant to be, or null. */
  @Nullable String nearest(String name) {
    String typed = lower(name);
    String near = Spelling.nearest(typed, declared.keySet(), Math.max(2, typed.length() / 3));
    return declared.entrySet().stream()
        .filter(
            entry ->
                near == null
                    ? (":" + entry.getKey() + ":").contains(":" + typed + ":")
                    : near.equals(entry.getKey()))
        .findFirst()
        .map(entry -> entry.getValue().name())
        .orElse(null);
  }

  /** Returns whether a name's first level, such as {@code nats}, is one that has settings. */
  boolean isInGroup(String name) {
    String group = lower(name).replaceFirst("(?s):.*", "") + ":";
    return keys.stream().anyMatch(key -> lower(key.name()).startsWith(group));
  }

  /** A group with declared keys, such as {@code transports:http}, is no plug-in's. */
  private boolean isBuiltIn(String name, String openPrefix) {
    String group = lower(name.substring(0, name.indexOf(':', openPrefix.length()) + 1));
    return !group.isEmpty() && declared.keySet().stream().anyMatch(key -> key.startsWith(group));
  }

  private static int levels(String name) {
    return name.split(":").length;
  }

  private static String lower(String name) {
    return name.toLowerCase(Locale.ROOT);
  }
}
