package dev.belfry.cluster.vertx;

import static dev.belfry.nats.NatsException.NO_MESSAGE_FOUND;
import static dev.belfry.nats.NatsException.STREAM_NOT_FOUND;

import dev.belfry.nats.JetStream;
import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsException;
import io.vertx.core.Future;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.Base64;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The JetStream stream behind the shared data, which keeps the last message of each subject. It is
 * made on first use, so a cluster that shares nothing has none. Subjects here are relative to it.
 */
final class SharedStream {
  /** Where the account requires limits, shared data gets one such part of its storage. */
  private static final int ACCOUNT_SHARES = 32;

  private static final long TIMEOUT_MILLIS = 5_000;

  @SuppressWarnings("ArrayRecordComponent") // Passed along, never compared.
  record Stored(String subject, long sequence, byte[] bytes) {}

  private final JetStream jetStream;
  private final String name;
  private final String prefix;

  SharedStream(Nats nats, String clusterName) {
    this.jetStream = nats.jetStream();
    this.name = "belfry_" + clusterName + "_shared";
    this.prefix = nats.subject("shared.");
  }

  /** Gives the stream's last sequence, which is never 0, making the stream if there is none. */
  Future<Long> end() {
    return api("INFO", new JsonObject())
        .recover(
            failure ->
                NatsException.is(failure, STREAM_NOT_FOUND)
                    ? create()
                    : Future.failedFuture(failure))
        .map(info -> info.getJsonObject("state").getLong("last_seq"))
        // With one message that stays, the fence never rests on how an emptied stream is recovered.
        .compose(
            last ->
                last > 0
                    ? Future.succeededFuture(last)
                    : jetStream.append(prefix + "start", Map.of(), new byte[0], TIMEOUT_MILLIS));
  }

  /** Stores a message if the whole stream still ends where it did. */
  Future<Long> append(String subject, byte[] bytes, long end) {
    var fence = Map.of(JetStream.EXPECTED_LAST_SEQUENCE, Long.toString(end));
    return jetStream.append(prefix + subject, fence, bytes, TIMEOUT_MILLIS);
  }

  Future<@Nullable Stored> last(String subject) {
    return get(JsonObject.of("last_by_subj", prefix + subject));
  }

  Future<@Nullable Stored> next(String pattern, long after) {
    return get(JsonObject.of("next_by_subj", prefix + pattern, "seq", after + 1));
  }

  /** Frees the room of a message that already counts as absent, so failing does no harm. */
  Future<Void> discard(long sequence) {
    return api("MSG.DELETE", JsonObject.of("seq", sequence, "no_erase", true))
        .<Void>mapEmpty()
        .otherwiseEmpty();
  }

  private Future<JsonObject> create() {
    var config =
        new JsonObject()
            .put("name", name)
            .put("subjects", JsonArray.of(prefix + ">"))
            .put("max_msgs_per_subject", 1)
            .put("storage", "file")
            .put("num_replicas", 3);
    return jetStream
        .createStream(config, ACCOUNT_SHARES, TIMEOUT_MILLIS)
        .compose(created -> api("INFO", new JsonObject()));
  }

  private Future<@Nullable Stored> get(JsonObject request) {
    return api("MSG.GET", request)
        .<@Nullable Stored>map(answer -> stored(answer.getJsonObject("message")))
        .recover(
            failure ->
                NatsException.is(failure, NO_MESSAGE_FOUND)
                        || NatsException.is(failure, STREAM_NOT_FOUND)
                    ? Future.succeededFuture()
                    : Future.failedFuture(failure));
  }

  private Stored stored(JsonObject message) {
    return new Stored(
        message.getString("subject").substring(prefix.length()),
        message.getLong("seq"),
        Base64.getDecoder().decode(message.getString("data", "")));
  }

  private Future<JsonObject> api(String operation, JsonObject request) {
    return jetStream.call("STREAM." + operation + "." + name, request, TIMEOUT_MILLIS);
  }
}
