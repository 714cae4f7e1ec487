package dev.belfry.log;

import dev.belfry.nats.JetStream;
import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsException;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/** One partition's stream on JetStream. Its state belongs to the executor's thread. */
final class JetStreamLog implements LogStream {
  private static final long APPEND_TIMEOUT_MILLIS = 1_000;

  /** The account's limit, the server's limit, and a failed write, in the server's errors.json. */
  private static final Set<Integer> STORAGE_ERRORS = Set.of(10002, 10023, 10077);

  private final JetStream jetStream;
  private final JetStreamAdmin admin;
  private final int partition;
  private final Executor executor;
  private final JetStreamTail tail;

  /** The subjects of the incarnation that was last appended to, by lane. */
  private List<String> subjects = List.of();

  private long subjectsIncarnation;

  JetStreamLog(Vertx vertx, Nats nats, JetStreamAdmin admin, int partition, Executor executor) {
    this.jetStream = nats.jetStream();
    this.admin = admin;
    this.partition = partition;
    this.executor = executor;
    this.tail = new JetStreamTail(vertx, nats, admin, partition, executor, this);
  }

  @Override
  public void inspect(Consumer<Answer<Extent>> then) {
    answer(admin.ensure(partition).map(info -> new Extent(info.incarnation(), info.last())), then);
  }

  @Override
  public void append(
      long incarnation, Stored entry, int lane, boolean rollup, Consumer<Answer<Boolean>> then) {
    if (subjects.isEmpty() || subjectsIncarnation != incarnation) {
      String prefix = admin.subjectPrefix(partition, incarnation);
      subjects = List.of(prefix + 0, prefix + 1);
      subjectsIncarnation = incarnation;
    }
    String last = Long.toString(entry.sequence() - 1);
    Map<String, String> headers =
        rollup
            ? Map.of(JetStream.EXPECTED_LAST_SEQUENCE, last, "Nats-Rollup", "sub")
            : Map.of(JetStream.EXPECTED_LAST_SEQUENCE, last);
    jetStream
        .append(subjects.get(lane), headers, entry.bytes(), APPEND_TIMEOUT_MILLIS)
        .onComplete(
            (sequence, failure) -> {
              Answer<Boolean> answer;
              if (failure == null) {
                answer = new Ok<>(sequence == entry.sequence());
              } else if (NatsException.is(failure, NatsException.WRONG_LAST_SEQUENCE)) {
                answer = new Ok<>(false);
              } else {
                answer = new Failed<>(explain(failure));
              }
              executor.execute(() -> then.accept(answer));
            });
  }

  @Override
  public void next(long incarnation, long after, Consumer<Answer<List<Stored>>> then) {
    var request = new JsonObject().put("seq", after + 1).put("next_by_subj", ">");
    answer(
        jetStream
            .call("STREAM.MSG.GET." + admin.name(partition), request, JetStreamAdmin.TIMEOUT_MILLIS)
            .map(found -> List.of(read(incarnation, found.getJsonObject("message"))))
            .recover(
                failure ->
                    NatsException.is(failure, NatsException.NO_MESSAGE_FOUND)
                        ? Future.succeededFuture(List.of())
                        : Future.failedFuture(failure)),
        then);
  }

  @Override
  public void tail(long incarnation, long after, Consumer<Answer<List<Stored>>> then) {
    tail.read(incarnation, after, then);
  }

  @Override
  public void stopTailing() {
    tail.stop();
  }

  /** Says what a failure means to someone who knows Belfry and not JetStream's API. */
  static String explain(Throwable failure) {
    String detail = String.valueOf(failure.getMessage());
    if (!(failure instanceof NatsException nats)) {
      return detail;
    }
    return switch (nats.kind()) {
      case NOT_SENT, INVALID -> detail;
      case NO_RESPONDERS -> "the partition's stream on NATS has no leader, or was deleted";
      case TIMEOUT -> "NATS did not answer in time; it may be electing a leader or overloaded";
      case JETSTREAM ->
          STORAGE_ERRORS.contains(nats.code())
              ? "NATS's storage is full or failing (" + detail + ")"
              : detail;
    };
  }

  private Stored read(long incarnation, JsonObject message) {
    if (!message.getString("subject").startsWith(admin.subjectPrefix(partition, incarnation))) {
      throw new IllegalStateException("the partition's stream was deleted and made again");
    }
    byte[] bytes = Base64.getDecoder().decode(message.getString("data", ""));
    return new Stored(message.getLong("seq"), bytes);
  }

  private <T> void answer(Future<T> result, Consumer<Answer<T>> then) {
    result.onComplete(
        (value, failure) -> {
          Answer<T> answer = failure == null ? new Ok<>(value) : new Failed<>(explain(failure));
          executor.execute(() -> then.accept(answer));
        });
  }
}
