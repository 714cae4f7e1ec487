package dev.belfry.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.util.NetUtil;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Who may call the API. If tokens are set, a caller must present one. Otherwise anyone who can
 * reach the port may call, except a web page from another site: a cross-site request is recognized
 * by its Origin header, and DNS rebinding by its Host header. Owned by one event loop.
 */
final class AccessControl {
  private static final String BEARER = "Bearer ";
  private static final CharSequence FETCH_SITE = HttpHeaders.createOptimized("sec-fetch-site");

  /** What a route needs of its caller. */
  enum Scope {
    OPEN,
    READ,
    WRITE
  }

  private final HttpSettings settings;
  private final ApiCredentials credentials;
  private String lastGoodHost = "localhost";

  AccessControl(HttpSettings settings, ApiCredentials credentials) {
    this.settings = settings;
    this.credentials = credentials;
  }

  /** Throws an {@link HttpErrorException} unless the request may use a route of this scope. */
  void admit(Exchange exchange, Scope scope) {
    if (scope == Scope.OPEN) {
      return;
    }
    if (credentials.tokens().get().isEmpty()) {
      refuseOtherSites(exchange.request());
      exchange.grantWrite(null);
    } else {
      checkToken(exchange, scope);
    }
  }

  private void checkToken(Exchange exchange, Scope scope) {
    String header = exchange.request().getHeader(HttpHeaders.AUTHORIZATION);
    if (header == null || !header.regionMatches(true, 0, BEARER, 0, BEARER.length())) {
      exchange.header("www-authenticate", "Bearer realm=\"belfry\"");
      throw new HttpErrorException(
          401, "a token is required: send the header Authorization: Bearer <token>");
    }
    byte[] shown = header.substring(BEARER.length()).strip().getBytes(ISO_8859_1);
    boolean writer = credentials.tokens().get().contains(shown);
    boolean reader = credentials.readTokens().get().contains(shown);
    if (!writer && !reader) {
      exchange.header("www-authenticate", "Bearer realm=\"belfry\", error=\"invalid_token\"");
      throw new HttpErrorException(
          401, "the token is not one of this node's auth:tokens or auth:readTokens");
    }
    if (!writer && scope == Scope.WRITE) {
      throw new HttpErrorException(403, "this token may only read: use one of auth:tokens");
    }
    if (writer) {
      exchange.grantWrite(shown);
    }
  }

  private void refuseOtherSites(HttpServerRequest request) {
    String host = request.getHeader(HttpHeaders.HOST);
    String origin = request.getHeader(HttpHeaders.ORIGIN);
    // A proxy may have rewritten Host, but only the browser can say "same-origin".
    if (origin != null
        && !isOriginOf(origin, host)
        && !"same-origin".equals(request.getHeader(FETCH_SITE))) {
      throw new HttpErrorException(
          403, "a web page on another origin may not call a node that has no tokens");
    }
    // Services call an open node by any name. Browsers send Origin with everything but a GET.
    if (host == null || host.equals(lastGoodHost) || (settings.open() && origin == null)) {
      return;
    }
    if (!isOwnName(nameOf(host))) {
      throw new HttpErrorException(
          403, "Host " + host + " is not this node's name: add it to auth:hosts, or use tokens");
    }
    lastGoodHost = host;
  }

  private static boolean isOriginOf(String origin, @Nullable String host) {
    return host != null
        && (origin.equalsIgnoreCase("http://" + host)
            || origin.equalsIgnoreCase("https://" + host));
  }

  private static String nameOf(String host) {
    int colon = host.lastIndexOf(':');
    return (colon > host.lastIndexOf(']') ? host.substring(0, colon) : host)
        .toLowerCase(Locale.ROOT);
  }

  /** Rebinding needs a name in public DNS, which an address or a name with no dot is not. */
  private boolean isOwnName(String name) {
    return name.indexOf('.') < 0
        || name.endsWith(".localhost")
        || NetUtil.isValidIpV4Address(name)
        || NetUtil.isValidIpV6Address(name)
        || name.equalsIgnoreCase(settings.host())
        || settings.hosts().contains(name);
  }
}
