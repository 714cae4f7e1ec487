package dev.belfry.config;

import dev.belfry.config.Settings.Given;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Every setting's value and source, fit to be shown: secrets and URI passwords are masked. */
public final class SettingsReport {
  private static final String MASK = "********";

  /** Plug-ins declare nothing, so their secrets are known by name. */
  private static final Pattern SECRET_NAME =
      Pattern.compile(
          "(?i)pass|pwd|secret|token|key(?!space)|credential|auth|cookie|signature|dsn");

  /**
   * Its password may hold a comma, and is often typed with a slash or a space that needs encoding.
   */
  private static final Pattern MONGODB_USER = Pattern.compile("(?is)(mongodb(?:\\+srv)?://).*@");

  private static final Pattern URI_USER = Pattern.compile("(^|//|,)[^/,\\s]+@");
  private static final Pattern URI_PARAMETER =
      Pattern.compile("([?&;][\\w-]*(?:" + SECRET_NAME.pattern() + ")[\\w-]*=)[^&;]*");

  private final Schema schema;
  private final Set<Object> secrets;

  /** One setting, as shown. */
  public record Row(String name, String value, String source) {}

  private SettingsReport(Schema schema, Settings settings) {
    this.schema = schema;
    this.secrets =
        settings.given().entrySet().stream()
            .filter(entry -> isSecret(schema, entry.getKey()))
            .map(entry -> entry.getValue().raw())
            .filter(raw -> raw instanceof String || raw instanceof List)
            .collect(Collectors.toSet());
  }

  /** Returns a row for each declared key, then one for each key that is set for a plug-in. */
  public static List<Row> of(Schema schema, Settings settings) {
    SettingsReport report = new SettingsReport(schema, settings);
    Map<String, Row> rows = new LinkedHashMap<>();
    for (Key<?> key : schema.keys()) {
      if (!key.isOpen()) {
        rows.put(key.name(), new Row(key.name(), key.shownDefault(), "default"));
      }
    }
    settings.given().forEach((name, given) -> rows.put(name, report.row(name, given)));
    return new ArrayList<>(rows.values());
  }

  static boolean isSecret(Schema schema, String name) {
    Key<?> key = schema.find(name);
    return key == null ? SECRET_NAME.matcher(name).find() : key.isSecret();
  }

  private Row row(String name, Given given) {
    return new Row(name, show(name, given.raw()), given.source());
  }

  private String show(String name, Object raw) {
    // A lookup may have copied a secret to a key that is not one.
    if (isSecret(schema, name) || secrets.contains(raw)) {
      return MASK;
    }
    if (raw instanceof List<?> list) {
      return list.stream().map(item -> show(name, item)).collect(Collectors.joining(","));
    }
    if (raw instanceof Map<?, ?> map) {
      return map.entrySet().stream()
          .map(entry -> entry.getKey() + "=" + show(name + ":" + entry.getKey(), entry.getValue()))
          .collect(Collectors.joining(" ", "{", "}"));
    }
    String text = MONGODB_USER.matcher(raw.toString()).replaceAll("$1" + MASK + "@");
    text = URI_USER.matcher(text).replaceAll("$1" + MASK + "@");
    return URI_PARAMETER.matcher(text).replaceAll("$1" + MASK);
  }
}
