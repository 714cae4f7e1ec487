package dev.belfry.cli.bench;

import java.nio.ByteBuffer;
import java.util.BitSet;

/**
 * Requests that create timers with 100 bytes of data. Each names its own due time, by Skyring's
 * {@code created} and {@code timeout}, so that a create that was held up does not hide its delay
 * from the lateness. The data tells the {@link Sink} which timer this is and when it was due.
 */
final class Creates implements Workload {
  static final int DATA_BYTES = 100;

  private static final String TIMEOUT = "\"timeout\":";
  private static final String CREATED = "\"created\":";
  private static final String ID = "\"id\":\"";
  private static final int ID_DIGITS = 10;
  private static final int TIMEOUT_DIGITS = 10;
  private static final byte[] STATUS = RawHttpConnection.ascii("\"status\":");

  /** When a timer is due. */
  interface Schedule {
    long dueMillis(int timer, long plannedMillis);

    static Schedule after(long delayMillis) {
      return (timer, plannedMillis) -> plannedMillis + delayMillis;
    }

    static Schedule at(long dueMillis) {
      return (timer, plannedMillis) -> dueMillis;
    }
  }

  private final Arrivals arrivals;
  private final Schedule schedule;
  private final int batch;
  private final byte[] requestLine;
  private final byte[] bodyHeaders;
  private final byte[] timer;
  private final int idAt;
  private final int timeoutAt;
  private final int createdAt;
  private final int stampAt;

  /** Prepares single creates over HTTP, which Skyring takes too. */
  Creates(Arrivals arrivals, Schedule schedule) {
    this(arrivals, schedule, 1, "http", "");
  }

  /** Prepares creates in bulk if {@code batch} is above 1, and with a tag unless it is empty. */
  Creates(Arrivals arrivals, Schedule schedule, int batch, String transport, String tag) {
    this(arrivals, schedule, batch, transport, tag, false);
  }

  /** Timers that are named lie in all partitions, whereas ids generated together share one. */
  Creates(
      Arrivals arrivals,
      Schedule schedule,
      int batch,
      String transport,
      String tag,
      boolean named) {
    this.arrivals = arrivals;
    this.schedule = schedule;
    this.batch = batch;
    String data = Stamp.blank(arrivals.run(), DATA_BYTES);
    String text =
        "{%s%s%s,%s%s,%s\"data\":%s,\"callback\":{\"transport\":\"%s\",\"method\":\"post\",\"uri\":\"%s\"}}\n"
            .formatted(
                named ? ID + "0".repeat(ID_DIGITS) + "-" + arrivals.run() + "\"," : "",
                TIMEOUT,
                " ".repeat(TIMEOUT_DIGITS),
                CREATED,
                " ".repeat(Stamp.TIME_DIGITS),
                tag.isEmpty() ? "" : "\"tags\":[\"" + tag + "\"],",
                data,
                transport,
                arrivals.uri());
    timer = RawHttpConnection.ascii(text);
    idAt = named ? text.indexOf(ID) + ID.length() : -1;
    timeoutAt = text.indexOf(TIMEOUT) + TIMEOUT.length();
    createdAt = text.indexOf(CREATED) + CREATED.length();
    stampAt = text.indexOf(data);
    requestLine =
        RawHttpConnection.ascii(
            batch == 1 ? "POST /timer HTTP/1.1\r\n" : "POST /timers HTTP/1.1\r\n");
    bodyHeaders =
        RawHttpConnection.ascii(
            "content-type: application/json\r\ncontent-length: "
                + timer.length * batch
                + "\r\n\r\n");
  }

  @Override
  public void write(int request, long plannedMillis, Server server, ByteBuffer out) {
    out.put(requestLine).put(server.headers());
    writeBody(request, plannedMillis, out);
  }

  /** Writes the last headers of a request, and its body. */
  void writeBody(int request, long plannedMillis, ByteBuffer out) {
    out.put(bodyHeaders);
    for (int number = request * batch; number < (request + 1) * batch; number++) {
      long dueMillis = schedule.dueMillis(number, plannedMillis);
      long createdMillis = Math.min(plannedMillis, dueMillis - 1);
      Stamp.digits(timer, timeoutAt, TIMEOUT_DIGITS, dueMillis - createdMillis, ' ');
      Stamp.digits(timer, createdAt, Stamp.TIME_DIGITS, createdMillis, ' ');
      if (idAt >= 0) {
        Stamp.digits(timer, idAt, ID_DIGITS, number, '0');
      }
      Stamp.write(timer, stampAt, number, dueMillis);
      arrivals.planned(dueMillis);
      out.put(timer);
    }
  }

  @Override
  public Verdict judge(int request, RawHttpConnection answer) {
    BitSet promised = arrivals.promised();
    if (batch == 1 || answer.status() != 200) {
      promised.set(request * batch, answer.status() == 201);
      return Verdict.expecting(201, answer);
    }
    int created = 0;
    int refusal = 0;
    int at = answer.findInBody(STATUS, 0);
    for (int number = request * batch; at >= 0; number++) {
      int status = (int) answer.numberAt(at, 4);
      if (status == 201) {
        promised.set(number);
        created++;
      } else {
        refusal = status;
      }
      at = answer.findInBody(STATUS, at);
    }
    return new Verdict(created, refusal);
  }
}
