package dev.belfry.capacity;

import com.sun.management.HotSpotDiagnosticMXBean;
import com.sun.management.OperatingSystemMXBean;
import com.sun.management.VMOption;
import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import io.netty.util.internal.PlatformDependent;
import java.lang.management.ManagementFactory;
import java.util.List;

/**
 * What a node has to work with, and how it is shared out. The shares leave a part of the heap over
 * for garbage, and for copies that last only while one thread is at work on them.
 *
 * @param heapBytes the heap that the node may count on
 * @param directBytes the direct memory, in which bytes wait for a socket
 */
public record Capacity(long heapBytes, long directBytes, Descriptors descriptors) {
  private static final int LEAST_MIB = 32;

  public static final Key<Integer> HEAP_MIB =
      Key.integer(
              "limits:heapMiB",
              0,
              0,
              1 << 20,
              "How much of the heap the node's work in flight is sized for.")
          .shownAs("all of it; half when embedded");

  public static final List<Key<?>> KEYS = List.of(HEAP_MIB);

  /** What an idle node holds, with a batch open in every partition. */
  private static final long BASE_BYTES = 32 << 20;

  /** Reads the process's real limits, and the setting that may lower them. */
  public static Capacity from(Settings settings) {
    int givenMib = settings.get(HEAP_MIB);
    if (givenMib > 0 && givenMib < LEAST_MIB) {
      throw settings.invalid(HEAP_MIB, "must be at least " + LEAST_MIB + ", not " + givenMib);
    }
    long real = Runtime.getRuntime().maxMemory();
    long heap = givenMib == 0 ? real : Math.min(real, (long) givenMib << 20);
    return new Capacity(
        heap, Math.min(heap, PlatformDependent.maxDirectMemory()), Descriptors.ofProcess());
  }

  /** Returns the settings of a node that shares its heap with an application. */
  public static Settings embedded(Settings settings) {
    long halfMib = Math.min(1 << 20, Runtime.getRuntime().maxMemory() >> 21);
    return settings.get(HEAP_MIB) > 0
        ? settings
        : settings.with(HEAP_MIB.name(), (int) Math.max(LEAST_MIB, halfMib));
  }

  /** Returns what may wait for one of the channel's peers or handlers, before the latest call. */
  public static long channelQueueBytes() {
    return Math.min(64 << 20, Runtime.getRuntime().maxMemory() / 8);
  }

  /** Returns the memory of the container, or else of the machine, less the heap. */
  public static long offHeapBytes() {
    long total =
        ManagementFactory.getOperatingSystemMXBean() instanceof OperatingSystemMXBean system
            ? system.getTotalMemorySize()
            : Long.MAX_VALUE;
    return Math.min(total, givenMaxRam()) - Runtime.getRuntime().maxMemory();
  }

  long connectionBytes() {
    return Math.min(percent(16), directBytes / 6);
  }

  long bodyBytes() {
    return percent(20);
  }

  long requestBytes() {
    return percent(16);
  }

  long callBytes() {
    return Math.min(percent(16), directBytes / 4);
  }

  long listingBytes() {
    return percent(8);
  }

  long answerBytes() {
    return Math.min(heapBytes, directBytes) / 6;
  }

  /** Returns the room for the ids of timers that are due or soon will be, over all partitions. */
  public long dueBytes() {
    return percent(5);
  }

  /** Returns the room for events that wait for a listener or for NATS. */
  public long eventBytes() {
    return percent(6);
  }

  /** Returns the most bytes in one request, which is held twice over while it is parsed. */
  public long largestBodyBytes() {
    return heapBytes / 6;
  }

  private long percent(int share) {
    return Math.max(heapBytes / 4, heapBytes - BASE_BYTES) / 100 * share;
  }

  private static long givenMaxRam() {
    try {
      VMOption option =
          ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class).getVMOption("MaxRAM");
      boolean given =
          option.getOrigin() != VMOption.Origin.DEFAULT
              && option.getOrigin() != VMOption.Origin.ERGONOMIC;
      return given ? Long.parseLong(option.getValue()) : Long.MAX_VALUE;
    } catch (IllegalArgumentException notHotSpot) {
      return Long.MAX_VALUE;
    }
  }
}
