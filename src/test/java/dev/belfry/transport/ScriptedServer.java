package dev.belfry.transport;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;

/** A loopback server that runs a script on each connection, for what no HTTP server would do. */
final class ScriptedServer implements AutoCloseable {
  final AtomicInteger ended = new AtomicInteger();
  private final ServerSocket server;
  private final List<Socket> sockets = new CopyOnWriteArrayList<>();

  interface Script {
    void run(Peer peer) throws IOException;
  }

  record Peer(Socket socket, BufferedReader in) {
    /** Reads a request that has no body. */
    void request() throws IOException {
      for (String line = in.readLine(); !"".equals(line); line = in.readLine()) {
        if (line == null) {
          throw new IOException("closed");
        }
      }
    }

    void say(String text) throws IOException {
      socket.getOutputStream().write(text.getBytes(UTF_8));
    }
  }

  ScriptedServer(Script script) throws IOException {
    this("127.0.0.1", 0, script);
  }

  ScriptedServer(String address, int port, Script script) throws IOException {
    server = new ServerSocket(port, 512, InetAddress.getByName(address));
    new Thread(() -> accept(script)).start();
  }

  /** Answers every request, none of which may have a body, with this status. */
  static ScriptedServer answering(int status, String address, int port) throws IOException {
    return new ScriptedServer(
        address,
        port,
        peer -> {
          while (true) {
            peer.request();
            peer.say("HTTP/1.1 " + status + " \r\ncontent-length: 0\r\n\r\n");
          }
        });
  }

  String uri(String scheme) {
    return scheme + "://127.0.0.1:" + server.getLocalPort();
  }

  int connections() {
    return sockets.size();
  }

  private void accept(Script script) {
    try {
      while (true) {
        Socket socket = server.accept();
        sockets.add(socket);
        new Thread(() -> serve(script, socket)).start();
      }
    } catch (IOException closed) {
      return;
    }
  }

  private void serve(Script script, Socket socket) {
    try (socket) {
      script.run(
          new Peer(
              socket, new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8))));
    } catch (IOException hungUp) {
      return;
    } finally {
      ended.incrementAndGet();
    }
  }

  @Override
  public void close() throws IOException {
    server.close();
    for (Socket socket : sockets) {
      socket.close();
    }
  }
}
