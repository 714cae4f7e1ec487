package dev.belfry.cli.bench;

import java.nio.ByteBuffer;

/** What a {@link Load} sends. Requests are numbered from 0, and all calls come on one thread. */
interface Workload {
  /** Writes a whole request, which the schedule meant to be sent at {@code plannedMillis}. */
  void write(int request, long plannedMillis, Server server, ByteBuffer out);

  /** Reads the answer. */
  Verdict judge(int request, RawHttpConnection answer);

  /**
   * What an answer says. A bulk request may be both acknowledged and refused, each in part.
   *
   * @param refusal the status with which something was refused, or 0
   */
  record Verdict(int acknowledged, int refusal) {
    static Verdict expecting(int status, RawHttpConnection answer) {
      return answer.status() == status ? new Verdict(1, 0) : new Verdict(0, answer.status());
    }
  }
}
