package dev.belfry.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import dev.belfry.credentials.Reloadable;
import dev.belfry.credentials.Reloader;
import java.security.MessageDigest;
import java.util.List;

/** The bearer tokens of one setting. Immutable. */
final class Tokens {
  private final List<byte[]> known;

  private Tokens(List<byte[]> known) {
    this.known = known;
  }

  /** Reads tokens that commas or line breaks part. */
  static Tokens of(Settings settings, Key<List<String>> key) {
    return parse(settings.get(key), settings, key);
  }

  /** Follows the files that the setting is read from. Emptying one never lets everyone in. */
  static Reloadable<Tokens> watch(Settings settings, Key<List<String>> key, Reloader reloader) {
    boolean required = !settings.get(key).isEmpty();
    return reloader.watch(
        key.name(),
        () -> settings.reread(key),
        given -> {
          if (required && given.isEmpty()) {
            throw new IllegalArgumentException("no token is left");
          }
          return parse(given, settings, key);
        });
  }

  private static Tokens parse(List<String> given, Settings settings, Key<List<String>> key) {
    List<String> tokens =
        given.stream().flatMap(String::lines).map(String::strip).filter(t -> !t.isEmpty()).toList();
    if (!tokens.stream().flatMapToInt(String::chars).allMatch(c -> c > ' ' && c <= '~')) {
      throw settings.invalid(key, "must be ASCII with no spaces, and commas between tokens");
    }
    return new Tokens(tokens.stream().map(token -> token.getBytes(ISO_8859_1)).toList());
  }

  boolean isEmpty() {
    return known.isEmpty();
  }

  /** Against timing attacks, its time depends only on the given token's length and the count. */
  boolean contains(byte[] shown) {
    boolean found = false;
    for (byte[] token : known) {
      found |= MessageDigest.isEqual(shown, token);
    }
    return found;
  }
}
