package dev.belfry.cli.bench;

import java.net.InetSocketAddress;
import java.net.URI;
import org.jspecify.annotations.Nullable;

/** A server under load, and the headers that every request to it carries. */
final class Server {
  private final URI url;
  private final byte[] headers;

  Server(URI url, @Nullable String token) {
    this.url = url;
    String host = url.getHost() + (url.getPort() < 0 ? "" : ":" + url.getPort());
    String authorization = token == null ? "" : "authorization: Bearer " + token + "\r\n";
    headers = RawHttpConnection.ascii("host: " + host + "\r\n" + authorization);
  }

  InetSocketAddress address() {
    return new InetSocketAddress(url.getHost(), url.getPort() < 0 ? 80 : url.getPort());
  }

  byte[] headers() {
    return headers;
  }

  @Override
  public String toString() {
    return url.getHost() + ":" + address().getPort();
  }
}
