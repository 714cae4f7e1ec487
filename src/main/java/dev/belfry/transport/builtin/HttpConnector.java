package dev.belfry.transport.builtin;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import dev.belfry.capacity.LocalShortage;
import dev.belfry.timer.uri.CallbackUri;
import dev.belfry.timer.uri.CallbackUri.Server;
import dev.belfry.transport.net.ErrorText;
import dev.belfry.transport.net.PolicyConnector;
import dev.belfry.transport.net.PooledCall.Route;
import io.netty.handler.proxy.ProxyConnectException;
import io.vertx.core.Future;
import io.vertx.core.http.Http2Settings;
import io.vertx.core.http.HttpClientAgent;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpConnectOptions;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.net.ProxyOptions;
import io.vertx.core.net.SocketAddress;
import io.vertx.core.tracing.TracingPolicy;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/**
 * Opens connections with Vert.x's HTTP client: to an address that the policy has judged, or through
 * a proxy. Confined to one event loop.
 */
final class HttpConnector {
  /**
   * Vert.x waits without limit for a server that agrees to HTTP/2 and then says nothing, and gives
   * no way to hang up on it. So only this many connections may be opening with that offer at once.
   */
  private static final int MAX_HTTP2_OFFERS = 128;

  private final HttpTransport.Options options;
  private final Duration timeout;
  private final PolicyConnector connector;
  private final HttpClientAgent client;
  private final Cache<Server, Boolean> needHttp1 =
      CacheBuilder.newBuilder().maximumSize(4096).expireAfterWrite(Duration.ofHours(1)).build();
  private int http2Offers;

  HttpConnector(ContextInternal context, HttpTransport.Options options, Duration timeout) {
    this.options = options;
    this.timeout = timeout;
    this.connector = new PolicyConnector(context, options.policy(), options.names(), timeout);
    var settings =
        new Http2Settings()
            .setPushEnabled(false)
            .setMaxHeaderListSize(ReceiverConnection.MAX_HEADER_BYTES);
    this.client =
        context
            .owner()
            .createHttpClient(
                new HttpClientOptions()
                    .setProtocolVersion(HttpVersion.HTTP_2)
                    .setUseAlpn(true)
                    .setInitialSettings(settings)
                    .setTcpKeepAlive(true)
                    .setConnectTimeout((int) Math.min(timeout.toMillis(), Integer.MAX_VALUE))
                    // An application's tracer would replace the timer's own traceparent.
                    .setTracingPolicy(TracingPolicy.IGNORE));
  }

  boolean offersHttp2(Server server) {
    return options.http2() && server.isTls() && needHttp1.getIfPresent(server) == null;
  }

  void avoidHttp2(Server server) {
    needHttp1.put(server, true);
  }

  Future<ReceiverConnection> connect(Route route) {
    Server server = route.server();
    CallbackUri proxy = options.proxies().proxyFor(server);
    if (proxy == null) {
      return connector.connect(server, address -> open(route, to(address), null));
    }
    String refusal = options.policy().refusalThroughProxy(server.host());
    if (refusal != null) {
      return Future.failedFuture(
          new PolicyConnector.RefusedException(server.host() + " " + refusal));
    }
    return connector
        .connectToProxy(
            proxy.server(),
            address ->
                server.isTls()
                    ? open(route, tunnel(server, proxy, address), null)
                    : open(route, to(address), proxy))
        .recover(failure -> Future.failedFuture(blame(proxy, failure)));
  }

  Future<Void> close() {
    return client.close();
  }

  private static HttpConnectOptions to(InetSocketAddress address) {
    String literal = address.getAddress().getHostAddress();
    return new HttpConnectOptions()
        .setServer(SocketAddress.inetSocketAddress(address.getPort(), literal));
  }

  private HttpConnectOptions tunnel(Server server, CallbackUri proxy, InetSocketAddress address) {
    return new HttpConnectOptions()
        .setServer(SocketAddress.inetSocketAddress(server.port(), server.lookupName()))
        .setProxyOptions(
            new ProxyOptions()
                .setHost(address.getAddress().getHostAddress())
                .setPort(address.getPort())
                .setProxyAuthorization(HttpRequests.basicAuthorization(proxy.userInfo()))
                .setConnectTimeout(timeout));
  }

  private Future<ReceiverConnection> open(
      Route route, HttpConnectOptions how, @Nullable CallbackUri forwardingProxy) {
    Server server = route.server();
    how.setHost(server.canonicalHost()).setPort(server.port()).setSsl(server.isTls());
    if (server.isTls()) {
      how.setSslOptions(options.tls().optionsFor(server));
    }
    int offers = route.multiplexed() && http2Offers < MAX_HTTP2_OFFERS ? 1 : 0;
    if (offers == 0) {
      how.setProtocolVersion(HttpVersion.HTTP_1_1);
    }
    http2Offers += offers;
    return client
        .connect(how)
        .andThen(ended -> http2Offers -= offers)
        .map(connection -> new ReceiverConnection(connection, forwardingProxy));
  }

  /** Names the proxy, unless the failure came from this machine or from the tunnel's far end. */
  private static Throwable blame(CallbackUri proxy, Throwable failure) {
    if (failure instanceof SSLException || LocalShortage.caused(failure)) {
      return failure;
    }
    String reason = ErrorText.of(failure);
    if (failure instanceof ProxyConnectException) {
      // Netty's message starts with both addresses.
      reason = reason.replaceFirst(".* => [^ ]+ ", "");
    }
    return new IOException("proxy " + proxy + ": " + reason);
  }
}
