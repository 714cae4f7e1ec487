package dev.belfry.capacity;

import com.sun.management.UnixOperatingSystemMXBean;
import java.lang.management.ManagementFactory;

/**
 * The process's file descriptors, shared out so that no use can take those of another.
 *
 * @param limit the most that may be open at once
 */
public record Descriptors(long limit) {
  /** The most calls in flight, however many descriptors there are. */
  public static final int MAX_CALLS = 8_192;

  private static final int MAX_IDLE_SOCKETS = 2_048;
  private static final int MAX_PROBES = 128;

  /** Idle sockets hold memory too, so there is one at most for each this much heap. */
  private static final long HEAP_BYTES_FOR_AN_IDLE_SOCKET = 192 << 10;

  /** For jars, event loops, logs, NATS, other members and child processes. */
  private static final int SET_ASIDE = 128;

  private static final int ASSUMED_LIMIT = 65_536;
  private static final Descriptors PROCESS = new Descriptors(readLimit());

  public static Descriptors ofProcess() {
    return PROCESS;
  }

  /** Returns how many clients' connections may be open. */
  public int connections() {
    return percent(45) - probes();
  }

  /** Returns how many more are let in, for probes only. */
  public int probes() {
    return Math.min(MAX_PROBES, percent(5));
  }

  /** Returns how many calls may be in flight. */
  public int calls() {
    return Math.min(MAX_CALLS, percent(30));
  }

  /** Returns how many sockets a transport may keep for its next calls. Two transports do. */
  public int idleSockets() {
    long byHeap = Runtime.getRuntime().maxMemory() / HEAP_BYTES_FOR_AN_IDLE_SOCKET;
    return (int) Math.min(Math.min(MAX_IDLE_SOCKETS, byHeap), percent(7));
  }

  /** Returns how many files the storage may keep open. */
  public int storageFiles() {
    return percent(11);
  }

  private int percent(int share) {
    return (int) (Math.min(1 << 24, Math.max(SET_ASIDE, limit - SET_ASIDE)) * share / 100);
  }

  /** The JVM has raised its soft limit to the hard one by now. */
  private static long readLimit() {
    long limit =
        ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean unix
            ? unix.getMaxFileDescriptorCount()
            : 0;
    return limit > 0 ? limit : ASSUMED_LIMIT;
  }
}
