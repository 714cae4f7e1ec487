package dev.belfry.timer.json;

import dev.belfry.spi.Callback;
import dev.belfry.text.Excerpt;
import dev.belfry.timer.TimerSpec;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Hides a callback's secrets from readers, and puts them back into a timer that was read. */
public final class Masks {
  static final String MASK = "********";
  static final String MASK_AS_JSON = '"' + MASK + '"';

  /**
   * A password; or a user with none, which is how tokens are written. A password may hold a bare
   * slash, so after a colon only a port shows that the authority has ended.
   */
  private static final Pattern CREDENTIALS =
      Pattern.compile(
          "^(?:([^/]*+//(?:[^/?#:]*+:)?)[^/?#]*|([^/]*+//[^/?#:\\[]*+:)(?!\\d*+[/?#]).*)@");

  private Masks() {}

  /** Returns whether a mask stands anywhere in a request where a secret belongs. */
  public static boolean appearIn(TimerSpec spec) {
    TimerSpec.OnFailure onFailure = spec.options().onFailure();
    return appearIn(spec.callback()) || (onFailure != null && appearIn(onFailure.callback()));
  }

  /**
   * Returns a request with the stored secret in place of each mask.
   *
   * @throws IllegalArgumentException if a mask has no stored secret behind it
   */
  public static TimerSpec restore(TimerSpec spec, @Nullable TimerSpec stored) {
    if (!appearIn(spec)) {
      return spec;
    }
    TimerSpec restored =
        spec.withCallback(
            restore("callback", spec.callback(), stored == null ? null : stored.callback()));
    TimerSpec.OnFailure onFailure = spec.options().onFailure();
    if (onFailure == null) {
      return restored;
    }
    TimerSpec.OnFailure old = stored == null ? null : stored.options().onFailure();
    return restored.withFailureCallback(
        restore("onFailure", onFailure.callback(), old == null ? null : old.callback()));
  }

  static String mask(String uri) {
    return CREDENTIALS.matcher(uri).replaceFirst("$1$2" + MASK + "@");
  }

  private static boolean appearIn(Callback callback) {
    return isMasked(callback.uri())
        || callback.headers().containsValue(MASK)
        || callback.extras().containsValue(MASK_AS_JSON);
  }

  private static boolean isMasked(String uri) {
    return uri.contains(MASK + "@") && MASK.equals(secret(uri));
  }

  private static Callback restore(String field, Callback given, @Nullable Callback stored) {
    String uri = given.uri();
    if (isMasked(uri)) {
      String secret =
          required(
              stored == null ? null : secret(stored.uri()), "the password in " + field + ".uri");
      int mask = uri.indexOf(MASK + "@");
      uri = uri.substring(0, mask) + secret + uri.substring(mask + MASK.length());
    }
    Map<String, String> anyCase = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    anyCase.putAll(stored == null ? Map.of() : stored.headers());
    Map<String, String> extras = stored == null ? Map.of() : stored.extras();
    Callback restored =
        Callback.of(given.transport(), given.method(), uri)
            .withHeaders(restore(field + ".headers.", given.headers(), MASK, anyCase))
            .withExtras(restore(field + ".", given.extras(), MASK_AS_JSON, extras));
    return given.timeout().map(restored::withTimeout).orElse(restored);
  }

  private static Map<String, String> restore(
      String prefix, Map<String, String> given, String mask, Map<String, String> stored) {
    Map<String, String> restored = new LinkedHashMap<>(given);
    restored.replaceAll(
        (name, value) ->
            value.equals(mask) ? required(stored.get(name), prefix + Excerpt.of(name)) : value);
    return restored;
  }

  private static @Nullable String secret(String uri) {
    Matcher credentials = CREDENTIALS.matcher(uri);
    if (!credentials.find()) {
      return null;
    }
    return uri.substring(Math.max(credentials.end(1), credentials.end(2)), credentials.end() - 1);
  }

  private static String required(@Nullable String secret, String place) {
    if (secret == null) {
      throw new IllegalArgumentException(
          place
              + " is "
              + MASK
              + ", as GET shows a secret, but this id has none stored: send the real value");
    }
    return secret;
  }
}
