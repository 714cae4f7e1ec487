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

  /** What all streams together reserve in an account that requires limits and has none. */
  private static final long USUAL_TOTAL_BYTES = 4L << 30;

  private final Nats nats;
  private final ServerFailover failover;

  JetStream(Nats nats, ServerFailover failover) {
    this.failover = failover;
    this.nats = nats;
  }

  /** Calls {@code $JS.API.<operation>}, such as {@code STREAM.INFO.orders}. */
  public Future<JsonObject> call(String operation, JsonObject request, long timeoutMillis) {
    byte[] body = request.isEmpty() ? new byte[0] : request.toBuffer().getBytes();
    return nats.request("$JS.API." + operation, Map.of(), body, timeoutMillis)
        .map(JetStream::parse)
        .onSuccess(this::noteLeader)
        .onFailure(this::noteFailure);
  }

  public Future<AccountUsage> usage(int replicas) {
    return call("INFO", new JsonObject(), PROBE_TIMEOUT_MILLIS)
        .map(info -> AccountUsage.of(info, replicas));
  }

  /**
   * Creates a stream, unless there is one of its name. A JetStream that is not clustered gets one
   * replica, however many the configuration asks for. Only its refusal tells: a server that stands
   * alone may have a cluster's name, and a leaf node without one may lead to a cluster.
   *
   * @param shares where the account requires {@code max_bytes}, into how many parts to divide its
   *     limit
   */
  public Future<Void> createStream(JsonObject config, int shares, long timeoutMillis) {
    return create(config, shares, timeoutMillis)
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
    return nats.request(subject, headers, body, timeoutMillis)
        .map(JetStream::sequence)
        .onSuccess(stored -> failover.reachedPeers())
        .onFailure(this::noteFailure);
  }

  /** Asks any replica for a message, and fails unless it has one whose subject starts so. */
  public Future<byte[]> directGet(
      String stream, long sequence, String subjectPrefix, long timeoutMillis) {
    byte[] request = JsonObject.of("seq", sequence).toBuffer().getBytes();
    return nats.request("$JS.API.DIRECT.GET." + stream, Map.of(), request, timeoutMillis)
        .compose(
            answer ->
                answer.headers().getOrDefault("Nats-Subject", "").startsWith(subjectPrefix)
                    ? Future.succeededFuture(answer.body())
                    : Future.failedFuture(
                        new NatsException(
                            Kind.JETSTREAM,
                            NatsException.NO_MESSAGE_FOUND,
                            "JetStream: no message found")));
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

  private Future<JsonObject> create(JsonObject config, int shares, long timeoutMillis) {
    int replicas = config.getInteger("num_replicas", 1);

    return call("STREAM.CREATE." + config.getString("name"), config, timeoutMillis)
        .recover(
            failure -> {
              if (NatsException.is(failure, NatsException.REPLICAS_NOT_SUPPORTED) && replicas > 1) {
                JsonObject single = config.copy().put("num_replicas", 1);
                single.remove("max_bytes");
                return create(single, shares, timeoutMillis);
              }
              if (NatsException.is(failure, NatsException.MAX_BYTES_REQUIRED)
                  && !config.containsKey("max_bytes")) {
                return usage(replicas)
                    .compose(
                        usage ->
                            create(
                                config.copy().put("max_bytes", share(usage, shares)),
                                shares,
                                timeoutMillis));
              }
              return Future.failedFuture(failure);
            });
  }

  private static long share(AccountUsage usage, int shares) {
    long total =
        usage.limitBytes() == AccountUsage.NO_LIMIT ? USUAL_TOTAL_BYTES : usage.limitBytes();
    return Math.min(total / shares, usage.streamLimitBytes());
  }

  private void noteLeader(JsonObject answer) {
    if (answer.getValue("cluster") instanceof JsonObject group) {
      if (group.getValue("leader") instanceof String leader) {
        failover.answered(leader);
      } else {
        failover.failed();
      }
    }
  }

  private void noteFailure(Throwable failure) {
    if (NatsException.is(failure, Kind.TIMEOUT)
        || NatsException.is(failure, Kind.NO_RESPONDERS)
        || NatsException.is(failure, NatsException.UNAVAILABLE)) {
      failover.failed();
    }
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
