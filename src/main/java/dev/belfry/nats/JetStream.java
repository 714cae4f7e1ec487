package dev.belfry.nats;

import dev.belfry.config.StartException;
import dev.belfry.nats.NatsException.Kind;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.DecodeException;
import io.vertx.core.json.JsonObject;
import java.util.Map;

/** JetStream's JSON API. Its errors become {@link NatsException}s that carry their code. */
public final class JetStream {
  /** Stores a message only if the stream's last sequence is this header's value. */
  public static final String EXPECTED_LAST_SEQUENCE = "Nats-Expected-Last-Sequence";

  private static final long PROBE_TIMEOUT_MILLIS = 2_000;

  private final Nats nats;

  JetStream(Nats nats) {
    this.nats = nats;
  }

  /** Calls {@code $JS.API.<operation>}, such as {@code STREAM.INFO.orders}. */
  public Future<JsonObject> call(String operation, JsonObject request, long timeoutMillis) {
    byte[] body = request.isEmpty() ? new byte[0] : request.toBuffer().getBytes();
    return nats.request("$JS.API." + operation, Map.of(), body, timeoutMillis)
        .map(JetStream::parse);
  }

  /**
   * Creates a stream, unless there is one of its name. A JetStream that is not clustered gets one
   * replica, however many the configuration asks for. Only its refusal tells: a server that stands
   * alone may have a cluster's name, and a leaf node without one may lead to a cluster.
   */
  public Future<Void> createStream(JsonObject config, long timeoutMillis) {
    String operation = "STREAM.CREATE." + config.getString("name");
    return call(operation, config, timeoutMillis)
        .recover(
            failure ->
                NatsException.is(failure, NatsException.REPLICAS_NOT_SUPPORTED)
                    ? call(operation, config.copy().put("num_replicas", 1), timeoutMillis)
                    : Future.failedFuture(failure))
        .<Void>mapEmpty()
        .recover(
            failure ->
                NatsException.is(failure, NatsException.STREAM_NAME_IN_USE)
                    ? Future.succeededFuture()
                    : Future.failedFuture(failure));
  }

  /** Publishes to a stream's subject, and gives the sequence at which the message is stored. */
  public Future<Long> append(
      String subject, Map<String, String> headers, byte[] body, long timeoutMillis) {
    return nats.request(subject, headers, body, timeoutMillis).map(JetStream::sequence);
  }

  /**
   * Fails with a {@link StartException} if JetStream is switched off. One that is merely not ready,
   * as while its servers elect a leader, passes.
   */
  public Future<Void> require() {
    return call("INFO", new JsonObject(), PROBE_TIMEOUT_MILLIS)
        .transform(
            result ->
                isOff(result.cause())
                    ? Future.failedFuture(
                        new StartException(
                            "A cluster needs JetStream, which is off on this NATS server or"
                                + " account. Start nats-server with -js, or add a jetstream"
                                + " block to its configuration."))
                    : Future.succeededFuture());
  }

  private static boolean isOff(Throwable failure) {
    return NatsException.is(failure, Kind.NO_RESPONDERS)
        || NatsException.is(failure, NatsException.NOT_ENABLED)
        || NatsException.is(failure, NatsException.NOT_ENABLED_FOR_ACCOUNT);
  }

  private static long sequence(NatsMessage answer) {
    if (parse(answer).getValue("seq") instanceof Number sequence) {
      return sequence.longValue();
    }
    throw notJetStream();
  }

  private static JsonObject parse(NatsMessage answer) {
    JsonObject json;
    try {
      json = new JsonObject(Buffer.buffer(answer.body()));
    } catch (DecodeException e) {
      throw notJetStream();
    }
    if (json.getValue("error") instanceof JsonObject error) {
      int code = error.getInteger("err_code", 0);
      throw new NatsException(
          Kind.JETSTREAM, code, "JetStream: " + error.getString("description") + " (" + code + ")");
    }
    return json;
  }

  private static NatsException notJetStream() {
    return new NatsException(Kind.JETSTREAM, "The answer did not come from JetStream");
  }
}
