package dev.belfry.http;

import dev.belfry.credentials.KeyPairFiles;
import dev.belfry.credentials.Reloadable;
import dev.belfry.credentials.Reloader;
import io.vertx.core.Vertx;
import io.vertx.core.net.KeyCertOptions;
import org.jspecify.annotations.Nullable;

/**
 * The API's tokens and certificate, as their files now have them.
 *
 * @param certificate null for plain HTTP
 */
record ApiCredentials(
    Reloadable<Tokens> tokens,
    Reloadable<Tokens> readTokens,
    @Nullable Reloadable<KeyCertOptions> certificate) {

  /** Reads the files. Blocks. */
  static ApiCredentials watch(HttpSettings settings, Reloader reloader, Vertx vertx) {
    KeyPairFiles tls = settings.tls();
    return new ApiCredentials(
        Tokens.watch(settings.source(), HttpSettings.TOKENS, reloader),
        Tokens.watch(settings.source(), HttpSettings.READ_TOKENS, reloader),
        tls == null ? null : tls.watch(reloader, vertx));
  }
}
