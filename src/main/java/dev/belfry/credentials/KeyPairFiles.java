package dev.belfry.credentials;

import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import io.vertx.core.Vertx;
import io.vertx.core.net.KeyCertOptions;
import java.io.File;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The paths of a PEM certificate chain and of its key.
 *
 * @param settings the names of the settings that gave them
 */
public record KeyPairFiles(String settings, String cert, String key) {
  /** Returns the files that two settings name, or null if neither is set. */
  public static @Nullable KeyPairFiles from(Settings settings, Key<String> cert, Key<String> key) {
    String certPath = path(settings, cert, key);
    String keyPath = path(settings, key, cert);
    return certPath.isEmpty()
        ? null
        : new KeyPairFiles(cert.name() + " and " + key.name(), certPath, keyPath);
  }

  /** Loads the pair, and follows its renewals. */
  public Reloadable<KeyCertOptions> watch(Reloader reloader, Vertx vertx) {
    return reloader.watch(
        settings,
        () -> List.of(Pem.read(cert), Pem.read(key)),
        files -> files.get(0).withKey(files.get(1), vertx));
  }

  private static String path(Settings settings, Key<String> key, Key<String> partner) {
    String path = settings.get(key);
    if (path.isEmpty() && !settings.get(partner).isEmpty()) {
      throw settings.invalid(partner, "needs " + key.name() + " too");
    }
    // The value is not shown: it may be the key itself, given in place of its path.
    if (!path.isEmpty() && !new File(path).canRead()) {
      throw settings.invalid(key, "must be the path of a readable PEM file");
    }
    return path;
  }
}
