package dev.belfry.chaos;

import dev.belfry.testing.Ports;
import io.vertx.core.Vertx;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetSocket;
import java.util.HashSet;
import java.util.Set;

/**
 * A loopback TCP proxy that can be cut as a cable is: bytes stop and nobody is told. When it is
 * mended they flow again, late, as TCP would deliver them.
 */
final class CuttableProxy {
  private final int port = Ports.free();
  private final int targetPort;
  private final NetClient client;
  private final Set<NetSocket> sockets = new HashSet<>();
  private boolean cut;

  /** Listens until the Vert.x instance is closed. */
  CuttableProxy(Vertx vertx, int targetPort) {
    this.targetPort = targetPort;
    this.client = vertx.createNetClient();
    vertx.createNetServer().connectHandler(this::accept).listen(port, "127.0.0.1").await();
  }

  String address() {
    return "127.0.0.1:" + port;
  }

  synchronized void cut() {
    cut = true;
    sockets.forEach(NetSocket::pause);
  }

  synchronized void mend() {
    cut = false;
    Set.copyOf(sockets).forEach(NetSocket::resume);
  }

  private void accept(NetSocket near) {
    near.pause().exceptionHandler(reset -> near.close());
    client
        .connect(targetPort, "127.0.0.1")
        .onFailure(refused -> near.close())
        .onSuccess(
            far -> {
              forward(far.pause(), near);
              forward(near, far);
            });
  }

  private synchronized void forward(NetSocket from, NetSocket to) {
    sockets.add(from);
    from.handler(to::write)
        .exceptionHandler(reset -> from.close())
        .endHandler(end -> ended(from, to));
    if (!cut) {
      from.resume();
    }
  }

  private synchronized void ended(NetSocket from, NetSocket to) {
    sockets.remove(from);
    to.close();
  }
}
