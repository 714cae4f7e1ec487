package dev.belfry.config;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The values that a user gave, by key, and where each came from. Immutable. */
public final class Settings {
  private final SortedMap<String, Given> values;

  /**
   * A value before it is parsed.
   *
   * @param raw a string, number, boolean or list
   * @param source where it was written, as a phrase: {@code flag --port}
   * @param reread gives the value again, if it came from files that may change
   */
  record Given(Object raw, String source, @Nullable Supplier<Object> reread) {
    Given(Object raw, String source) {
      this(raw, source, null);
    }
  }

  Settings(Map<String, Given> values) {
    this.values = Collections.unmodifiableSortedMap(new TreeMap<>(values));
  }

  /** Returns these values, whose keys may be flat ({@code channel:port}) or nested maps. */
  public static Settings of(Map<String, ?> values) {
    Map<String, Given> flat = new TreeMap<>();
    flatten("", values, "code", flat);
    return new Settings(flat);
  }

  /** Returns a copy in which this key has this value. */
  public Settings with(String name, Object value) {
    Map<String, Given> copy = new TreeMap<>(values);
    copy.putAll(of(Map.of(name, value)).values);
    return new Settings(copy);
  }

  /**
   * Returns a key's value, or its default.
   *
   * @throws StartException if the value is not of the key's type
   */
  public <T> T get(Key<T> key) {
    Given given = values.get(key.name());
    return given == null ? key.defaultValue() : parse(key, given.raw());
  }

  /**
   * Returns a key's value as the files behind its {@code !file} lookups now have it. Blocks.
   *
   * @throws StartException if one cannot be read
   */
  public <T> T reread(Key<T> key) {
    Given given = values.get(key.name());
    return given == null || given.reread() == null ? get(key) : parse(key, given.reread().get());
  }

  private <T> T parse(Key<T> key, Object raw) {
    T value = key.parser().apply(raw);
    if (value == null) {
      String shown = key.isSecret() ? "" : ", not \"" + raw + "\"";
      throw invalid(key, "must be " + key.type() + shown);
    }
    return value;
  }

  /** Returns whether the user gave this key a value. */
  public boolean isSet(Key<?> key) {
    return values.containsKey(key.name());
  }

  /** Returns all that is set under a prefix, such as {@code transports:zmq}, as nested maps. */
  public Map<String, Object> section(String prefix) {
    Map<String, Object> section = new LinkedHashMap<>();
    // ';' follows ':', so this range is exactly the names that start with the prefix.
    values
        .subMap(prefix + ":", prefix + ";")
        .forEach((name, given) -> nest(section, name.substring(prefix.length() + 1), given.raw()));
    return section;
  }

  /** Returns the error "{@code <key> (from <source>) <problem>}", for the caller to throw. */
  public StartException invalid(Key<?> key, String problem) {
    Given given = values.get(key.name());
    String source = given == null ? "" : " (from " + given.source() + ")";
    return new StartException(key.name() + source + " " + problem);
  }

  SortedMap<String, Given> given() {
    return values;
  }

  static void flatten(String prefix, Map<?, ?> tree, String source, Map<String, Given> into) {
    tree.forEach(
        (name, value) -> {
          if (value instanceof Map<?, ?> branch) {
            flatten(prefix + name + ":", branch, source, into);
          } else if (value != null) {
            into.put(prefix + name, new Given(value, source));
          }
        });
  }

  @SuppressWarnings("unchecked") // Only this method puts maps into the tree.
  private static void nest(Map<String, Object> tree, String name, Object value) {
    int colon = name.indexOf(':');
    if (colon < 0) {
      tree.put(name, value);
      return;
    }
    Object branch =
        tree.compute(
            name.substring(0, colon),
            (head, old) -> old instanceof Map ? old : new LinkedHashMap<String, Object>());
    nest((Map<String, Object>) branch, name.substring(colon + 1), value);
  }
}
