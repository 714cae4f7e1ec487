package dev.belfry.testing;

import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetSocket;
import java.util.HashSet;
import java.util.Set;

/**
 * Carries the routes between NATS servers, so that one server can lose its peers and keep its
 * clients. As with a cut cable, bytes stop and nobody is told.
 */
final class RouteProxies implements AutoCloseable {
  private final Vertx vertx = Vertx.vertx(new VertxOptions().setEventLoopPoolSize(1));
  private final NetClient client = vertx.createNetClient();
  private final Set<Route> routes = new HashSet<>();
  private int cutPort;
  private String cutServerId = "";

  /** Returns a port that leads to a server's route port. */
  int listen(int target) {
    int port = Ports.free();
    vertx
        .createNetServer()
        .connectHandler(near -> accept(near, target))
        .listen(port, "127.0.0.1")
        .await();
    return port;
  }

  /** Cuts the routes to a server, by its port, and from it, by the id in its first message. */
  synchronized void cut(int port, String serverId) {
    cutPort = port;
    cutServerId = serverId;
  }

  /** The routes that lost bytes are closed, and the servers dial again. */
  synchronized void mend() {
    cutPort = 0;
    Set.copyOf(routes).stream().filter(route -> route.broken).forEach(Route::close);
  }

  @Override
  public void close() {
    vertx.close().await();
  }

  private void accept(NetSocket near, int target) {
    near.pause().exceptionHandler(reset -> near.close());
    client
        .connect(target, "127.0.0.1")
        .onFailure(refused -> near.close())
        .onSuccess(far -> new Route(near, far, target).open());
  }

  private final class Route {
    private final NetSocket near;
    private final NetSocket far;
    private final int target;
    private String greeting;
    private boolean broken;

    Route(NetSocket near, NetSocket far, int target) {
      this.near = near;
      this.far = far;
      this.target = target;
    }

    void open() {
      synchronized (RouteProxies.this) {
        routes.add(this);
      }
      far.exceptionHandler(reset -> close())
          .endHandler(end -> ended())
          .handler(bytes -> pass(bytes, near));
      near.endHandler(end -> ended()).handler(bytes -> pass(bytes, far)).resume();
    }

    void close() {
      synchronized (RouteProxies.this) {
        routes.remove(this);
      }
      near.close();
      far.close();
    }

    private void ended() {
      synchronized (RouteProxies.this) {
        if (!broken) {
          close();
        }
      }
    }

    private void pass(Buffer bytes, NetSocket to) {
      synchronized (RouteProxies.this) {
        greeting = greeting == null && to == far ? bytes.toString() : greeting;
        broken |=
            cutPort != 0
                && (cutPort == target || (greeting != null && greeting.contains(cutServerId)));
        if (!broken) {
          to.write(bytes);
        }
      }
    }
  }
}
