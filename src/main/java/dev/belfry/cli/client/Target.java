package dev.belfry.cli.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.belfry.credentials.Pem;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.time.Duration;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that say which node to call, and as whom. */
final class Target {
  @Option(
      names = "--url",
      defaultValue = "${env:BELFRY_URL:-http://127.0.0.1:3000}",
      description =
          "Any node, or a proxy and its prefix (default: BELFRY_URL, or http://127.0.0.1:3000).")
  private String url = "";

  @Option(names = "--token", description = "A bearer token (default: BELFRY_TOKEN).")
  private @Nullable String token;

  @Option(names = "--cacert", paramLabel = "FILE", description = "PEM certificates to trust.")
  private @Nullable Path cacert;

  ApiClient connect() {
    HttpClient.Builder http =
        HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .connectTimeout(Duration.ofSeconds(10));
    if (cacert != null) {
      http.sslContext(trusting(cacert));
    }
    String given = token == null ? System.getenv("BELFRY_TOKEN") : token;
    String bearer = given == null ? "" : given.strip();
    if (!bearer.matches("[!-~]*")) {
      throw new CommandFailure("the token must be ASCII with no spaces");
    }
    return new ApiClient(http.build(), base(), bearer);
  }

  private String base() {
    String base = (url.contains("://") ? url : "http://" + url).replaceAll("/+$", "");
    if (!base.matches("(?i)https?://[^\\s?#@]+") || URI.create(base).getHost() == null) {
      throw new CommandFailure("--url must be like http://127.0.0.1:3000");
    }
    return base;
  }

  private static SSLContext trusting(Path pem) {
    try {
      TrustManagerFactory trust =
          new Pem(pem.toString(), Files.readString(pem, ISO_8859_1)).trust();
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(null, trust.getTrustManagers(), null);
      return context;
    } catch (IOException e) {
      throw CommandFailure.cannot("read " + pem, e);
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new CommandFailure("--cacert " + pem + " is not a PEM file of certificates", e);
    }
  }
}
