package dev.belfry.capacity;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Loopback ports that take connections and read nothing until they are woken. */
final class HungReceivers implements AutoCloseable {
  /** The attempt and the number of headers of each timer's latest call. */
  final Map<String, Seen> answered = new ConcurrentHashMap<>();

  private final List<ServerSocket> ports = new ArrayList<>();

  record Seen(int attempt, int headers) {}

  HungReceivers(int count) {
    try {
      for (int i = 0; i < count; i++) {
        var port = new ServerSocket();
        port.setReceiveBufferSize(16 << 10);
        port.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 512);
        ports.add(port);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  String uri(int index) {
    return "http://127.0.0.1:" + ports.get(index % ports.size()).getLocalPort() + "/";
  }

  /** Answers 200 from now on, also to the calls that have been waiting. */
  void wake() {
    for (ServerSocket port : ports) {
      Thread thread = new Thread(() -> serve(port), "woken receiver");
      thread.setDaemon(true);
      thread.start();
    }
  }

  @Override
  public void close() throws IOException {
    for (ServerSocket port : ports) {
      port.close();
    }
  }

  private void serve(ServerSocket port) {
    while (!port.isClosed()) {
      try (Socket socket = port.accept()) {
        answer(socket);
      } catch (IOException expected) {
        // The node gave up on this call, or the test is over.
      }
    }
  }

  private void answer(Socket socket) throws IOException {
    socket.setSoTimeout(30_000);
    var in = new BufferedReader(new InputStreamReader(socket.getInputStream(), ISO_8859_1));
    Map<String, String> headers = new HashMap<>();
    String line = in.readLine();
    for (; line != null && !line.isEmpty(); line = in.readLine()) {
      String[] header = line.split(": ", 2);
      headers.put(header[0], header[header.length - 1]);
    }
    long length = Long.parseLong(headers.getOrDefault("content-length", "0"));
    if (line != null && in.skip(length) == length) {
      int attempt = Integer.parseInt(headers.get("x-timer-attempt"));
      answered.put(headers.get("x-timer-id"), new Seen(attempt, headers.size()));
      String response = "HTTP/1.1 200 OK\r\ncontent-length: 0\r\nconnection: close\r\n\r\n";
      socket.getOutputStream().write(response.getBytes(ISO_8859_1));
    }
  }
}
