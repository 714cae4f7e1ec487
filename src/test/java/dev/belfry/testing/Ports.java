package dev.belfry.testing;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Hands out free loopback ports. They lie below the ephemeral range, so no outgoing connection can
 * take one while the process that owns it is being restarted.
 */
public final class Ports {
  private static final int COUNT = 11_000;

  /** The two JVMs that run tests side by side each have a range of their own. */
  private static final int FIRST = 10_000 + COUNT * (Integer.getInteger("belfry.fork", 0) % 2);

  private static final AtomicInteger NEXT =
      new AtomicInteger(ThreadLocalRandom.current().nextInt(COUNT));

  private Ports() {}

  /** Returns a port that nothing listens on, and that this JVM has not handed out before. */
  public static int free() {
    for (int tries = 0; tries < COUNT; tries++) {
      int port = FIRST + NEXT.getAndIncrement() % COUNT;
      if (isFree(port)) {
        return port;
      }
    }
    throw new IllegalStateException("no free port");
  }

  /** Returns whether a server could listen on this port now. */
  public static boolean isFree(int port) {
    try (ServerSocket socket = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
      return socket.isBound();
    } catch (IOException taken) {
      return false;
    }
  }
}
