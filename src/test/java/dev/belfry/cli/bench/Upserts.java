package dev.belfry.cli.bench;

import java.nio.ByteBuffer;

/**
 * Upserts that make a run of ids in order, or replace them in a scattered one, with the bodies that
 * creates have.
 */
final class Upserts implements Workload {
  /** A prime, so that stepping by it visits every id before any comes again. */
  private static final long STRIDE = 1_000_003;

  private final Creates bodies;
  private final int ids;
  private final int expectedStatus;

  Upserts(Creates bodies, int ids, int expectedStatus) {
    this.bodies = bodies;
    this.ids = ids;
    this.expectedStatus = expectedStatus;
  }

  @Override
  public void write(int request, long plannedMillis, Server server, ByteBuffer out) {
    long number = expectedStatus == 201 ? request : request * STRIDE % ids;
    String line = "PUT /timer/document-" + number + "?upsert=true HTTP/1.1\r\n";
    out.put(RawHttpConnection.ascii(line)).put(server.headers());
    bodies.writeBody(request, plannedMillis, out);
  }

  @Override
  public Verdict judge(int request, RawHttpConnection answer) {
    return Verdict.expecting(expectedStatus, answer);
  }
}
