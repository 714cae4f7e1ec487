package dev.belfry.replication.jetstream;

import dev.belfry.nats.JetStream;
import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsException;
import dev.belfry.replication.LogStream.Result;
import dev.belfry.replication.LogStream.Stored;
import dev.belfry.replication.side.SideEntry;
import dev.belfry.replication.side.SideStream;
import io.vertx.core.Future;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/**
 * One partition's side stream on JetStream: {@code belfry_<cluster>_side_P}, with the subject
 * {@code belfry.<cluster>.side.P.<incarnation>}. Only the partition's owner creates it.
 */
final class JetStreamSide implements SideStream {
  private static final String DESCRIPTION = "Belfry side stream, format " + SideEntry.VERSION;

  /** A replica that has vanished may have been asked, and another try goes to another. */
  private static final long READ_TIMEOUT_MILLIS = 250;

  private final Nats nats;
  private final JetStream jetStream;
  private final JetStreamAdmin admin;
  private final int partition;
  private final Executor executor;
  private final String name;

  JetStreamSide(Nats nats, JetStreamAdmin admin, int partition, Executor executor) {
    this.nats = nats;
    this.jetStream = nats.jetStream();
    this.admin = admin;
    this.partition = partition;
    this.executor = executor;
    this.name = admin.sideName(partition);
  }

  @Override
  public boolean isWorthHaving() {
    return admin.replicas() > 1;
  }

  @Override
  public void inspect(Consumer<Result<Span>> then) {
    Future<JsonObject> info =
        call("STREAM.INFO.")
            .recover(
                failure ->
                    NatsException.is(failure, NatsException.STREAM_NOT_FOUND)
                        ? create().compose(created -> call("STREAM.INFO."))
                        : Future.failedFuture(failure));
    JetStreamLog.answer(info.map(this::examine), executor, then);
  }

  @Override
  public void append(long incarnation, Stored entry, Consumer<Result<Boolean>> then) {
    var headers = Map.of(JetStream.EXPECTED_LAST_SEQUENCE, Long.toString(entry.sequence() - 1));
    JetStreamLog.answer(
        JetStreamLog.appendAt(jetStream, subject(incarnation), headers, entry), executor, then);
  }

  @Override
  public void read(long incarnation, long sequence, Consumer<Result<Stored>> then) {
    JetStreamLog.answer(
        jetStream
            .directGet(name, sequence, subject(incarnation), READ_TIMEOUT_MILLIS)
            .map(bytes -> new Stored(sequence, bytes)),
        executor,
        then);
  }

  private Future<Void> create() {
    var config =
        new JsonObject()
            .put("name", name)
            .put("description", DESCRIPTION)
            .put("subjects", JsonArray.of(subject(new SecureRandom().nextLong() >>> 1)))
            .put("storage", "file")
            .put("num_replicas", admin.replicas())
            .put("max_msgs", MAX_ENTRIES)
            .put("max_bytes", MAX_BYTES)
            .put("discard", "old");
    return jetStream.createStream(
        StreamSettings.complete(config), 1, JetStreamAdmin.TIMEOUT_MILLIS);
  }

  private Span examine(JsonObject info) {
    JsonObject config = info.getJsonObject("config");
    if (!DESCRIPTION.equals(config.getString("description"))) {
      throw new IllegalStateException(
          "the NATS stream " + name + " is not a side stream of this format");
    }
    String leader = admin.examineGroup(info);
    String logLeader = admin.leader(partition);
    if (leader.equals(logLeader) && config.getInteger("num_replicas") > 1) {
      call("STREAM.LEADER.STEPDOWN.");
    }
    String subject = config.getJsonArray("subjects").getString(0);
    JsonObject state = info.getJsonObject("state");
    long last = state.getLong("last_seq");
    return new Span(
        HexFormat.fromHexDigitsToLong(subject.substring(subject.lastIndexOf('.') + 1)),
        last - state.getLong("messages"),
        last,
        logLeader != null && !leader.equals(logLeader));
  }

  private Future<JsonObject> call(String operation) {
    return jetStream.call(operation + name, new JsonObject(), JetStreamAdmin.TIMEOUT_MILLIS);
  }

  private String subject(long incarnation) {
    return nats.subject("side." + partition + "." + HexFormat.of().toHexDigits(incarnation));
  }
}
