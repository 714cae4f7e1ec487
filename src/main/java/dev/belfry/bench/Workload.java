package dev.belfry.bench;

import java.nio.ByteBuffer;

/** What a {@link Load} sends. Requests are numbered from 0, and all calls come on one thread. */
interface Workload {
  /** Writes a whole request, which the schedule meant to be sent at {@code plannedMillis}. */
  void write(int request, long plannedMillis, Server server, ByteBuffer out);

  /** Reads the answer, and returns how many operations it acknowledges. */
  int acknowledge(int request, Wire answer);
}
