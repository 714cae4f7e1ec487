package dev.belfry.testing;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;

/**
 * Hands out free loopback ports. They lie below the ephemeral range, so no outgoing connection can
 * take one while the process that owns it is being restarted.
 *
 * <p>Nor can another test JVM, of this run or any other. A JVM takes its ports from blocks that it
 * has reserved, and reserves a block by listening on its first port for as long as it lives.
 */
public final class Ports {
  private static final int FIRST = 10_000;
  private static final int BLOCK_SIZE = 100;
  private static final int BLOCKS = 220;

  /** Held here because a socket that is collected is closed. */
  private static final List<ServerSocket> RESERVATIONS = new ArrayList<>();

  private static int next;
  private static int blockEnd;

  private Ports() {}

  /** Returns a port that nothing listens on, and that no test has been given before. */
  public static int free() {
    return consecutive(1);
  }

  /** Returns the first of so many {@link #free} ports in a row. */
  public static synchronized int consecutive(int count) {
    while (true) {
      if (next + count > blockEnd) {
        reserveBlock();
      }
      int first = next;
      next += count;
      if (IntStream.range(first, next).allMatch(Ports::isFree)) {
        return first;
      }
    }
  }

  /** Returns whether a server could listen on this port now. */
  public static boolean isFree(int port) {
    try (ServerSocket socket = listen(port)) {
      return socket.isBound();
    } catch (IOException taken) {
      return false;
    }
  }

  private static void reserveBlock() {
    int start = ThreadLocalRandom.current().nextInt(BLOCKS);
    IOException refusal = null;
    for (int i = 0; i < BLOCKS; i++) {
      int first = FIRST + (start + i) % BLOCKS * BLOCK_SIZE;
      try {
        RESERVATIONS.add(listen(first));
        next = first + 1;
        blockEnd = first + BLOCK_SIZE;
        return;
      } catch (IOException taken) {
        refusal = taken;
      }
    }
    throw new IllegalStateException("no free block of ports", refusal);
  }

  private static ServerSocket listen(int port) throws IOException {
    return new ServerSocket(port, 1, InetAddress.getLoopbackAddress());
  }
}
