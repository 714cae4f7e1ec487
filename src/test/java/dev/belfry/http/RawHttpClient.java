package dev.belfry.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;

/** HTTP on a bare socket, because a real client would refuse to send much of what is tested. */
final class RawHttpClient implements AutoCloseable {
  private final Socket socket;
  private final InputStream in;

  RawHttpClient(int port) throws IOException {
    this(new Socket(InetAddress.getLoopbackAddress(), port));
  }

  RawHttpClient(Socket socket) throws IOException {
    this.socket = socket;
    socket.setSoTimeout(30_000);
    in = new BufferedInputStream(socket.getInputStream());
  }

  /** Makes one request, such as {@code "GET /ping"}, on a connection of its own. */
  static Answer call(int port, String request, byte[] body, String... headers) {
    try (RawHttpClient client = new RawHttpClient(port)) {
      return client.head(request, body.length, headers).write(body).read();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Writes a request's head; a negative length leaves out content-length. */
  RawHttpClient head(String request, int length, String... headers) throws IOException {
    StringBuilder head = new StringBuilder(request).append(" HTTP/1.1\r\n");
    if (Arrays.stream(headers).noneMatch(header -> header.startsWith("host:"))) {
      head.append("host: localhost:").append(socket.getPort()).append("\r\n");
    }
    if (length >= 0) {
      head.append("content-length: ").append(length).append("\r\n");
    }
    Arrays.stream(headers).forEach(header -> head.append(header).append("\r\n"));
    return write(head + "\r\n");
  }

  RawHttpClient write(String text) throws IOException {
    return write(text.getBytes(UTF_8));
  }

  RawHttpClient write(byte[] bytes) throws IOException {
    socket.getOutputStream().write(bytes);
    return this;
  }

  Answer read() throws IOException {
    int status = Integer.parseInt(line().split(" ", 3)[1]);
    Map<String, String> headers = new HashMap<>();
    for (String line = line(); !line.isEmpty(); line = line()) {
      String[] header = line.split(":", 2);
      headers.put(header[0].toLowerCase(Locale.ROOT), header[1].strip());
    }
    int length = Integer.parseInt(headers.getOrDefault("content-length", "0"));
    return new Answer(status, headers, new String(in.readNBytes(length), UTF_8));
  }

  /** Waits for the server's next move, and returns whether that is to close. */
  boolean closedByServer() throws IOException {
    try {
      return in.read() < 0;
    } catch (SocketException reset) {
      return true;
    }
  }

  private String line() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int c = in.read(); c != '\n'; c = in.read()) {
      if (c < 0) {
        throw new EOFException();
      }
      line.append((char) c);
    }
    return line.toString().strip();
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
