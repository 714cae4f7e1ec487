package dev.belfry.capacity;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** Connections to a node on loopback that send something, and then neither read nor leave. */
final class RudeClients implements AutoCloseable {
  private final int port;
  private final Queue<Socket> sockets = new ConcurrentLinkedQueue<>();

  RudeClients(int port) {
    this.port = port;
  }

  /** Returns a head that is as large as may be, and lacks its last line. */
  static String unfinishedHead(int headers) {
    String value = "v".repeat(Math.max(0, 15_000 / headers - 4));
    return "GET /" + "p".repeat(15_000) + " HTTP/1.1\r\n" + ("h:" + value + "\r\n").repeat(headers);
  }

  static String get(String path) {
    return "GET " + path + " HTTP/1.1\r\nhost: localhost\r\n\r\n";
  }

  void open(int count, String text) {
    byte[] bytes = text.getBytes(UTF_8);
    for (int i = 0; i < count; i++) {
      Socket socket = new Socket();
      sockets.add(socket);
      try {
        socket.setReceiveBufferSize(4 << 10);
        socket.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), 3_000);
        socket.getOutputStream().write(bytes);
      } catch (IOException expected) {
        // The node may turn any of them away.
      }
    }
  }

  @Override
  public void close() throws IOException {
    for (Socket socket : sockets) {
      socket.close();
    }
  }
}
