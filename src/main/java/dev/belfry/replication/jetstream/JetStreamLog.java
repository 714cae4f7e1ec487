package dev.belfry.replication.jetstream;

import dev.belfry.nats.JetStream;
import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsException;
import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import dev.belfry.replication.LogStream;
import dev.belfry.replication.LogStream.Extent;
import dev.belfry.replication.LogStream.Failed;
import dev.belfry.replication.LogStream.Ok;
import dev.belfry.replication.LogStream.Result;
import dev.belfry.replication.LogStream.Stored;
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

  private final Problems problems;
  private final JetStream jetStream;
  private final JetStreamAdmin admin;
  private final int partition;
  private final Executor executor;
  private final JetStreamTail tail;

  /** The subjects of the incarnation that was last appended to, by subject. */
  private List<String> subjects = List.of();

  private long subjectsIncarnation;
  private int describedFormat;
  private boolean describing;

  JetStreamLog(
      Vertx vertx,
      Nats nats,
      JetStreamAdmin admin,
      int partition,
      Executor executor,
      Problems problems) {

    this.problems = problems;
    this.jetStream = nats.jetStream();
    this.admin = admin;
    this.partition = partition;
    this.executor = executor;
    this.tail = new JetStreamTail(vertx, nats, admin, partition, executor, this);
  }

  @Override
  public void inspect(Consumer<Result<Extent>> then) {
    admin.refreshCapacity();
    answer(
        admin
            .ensure(partition)
            .onSuccess(
                info ->
                    problems.set(
                        Problem.STREAM_SETTINGS, admin.name(partition), info.settingsFault()))
            .map(JetStreamAdmin.Info::extent),
        executor,
        then);
  }

  @Override
  public void append(
      long incarnation,
      Stored entry,
      int subjectIndex,
      boolean rollup,
      Consumer<Result<Boolean>> then) {
    if (subjects.isEmpty() || subjectsIncarnation != incarnation) {
      String prefix = admin.subjectPrefix(partition, incarnation);
      subjects = List.of(prefix + 0, prefix + 1);
      subjectsIncarnation = incarnation;
      describedFormat = 0;
    }
    String last = Long.toString(entry.sequence() - 1);
    Map<String, String> headers =
        rollup
            ? Map.of(JetStream.EXPECTED_LAST_SEQUENCE, last, "Nats-Rollup", "sub")
            : Map.of(JetStream.EXPECTED_LAST_SEQUENCE, last);
    answer(appendAt(jetStream, subjects.get(subjectIndex), headers, entry), executor, then);
  }

  /** Gives whether an entry with a sequence check in its headers was stored. */
  static Future<Boolean> appendAt(
      JetStream jetStream, String subject, Map<String, String> headers, Stored entry) {
    return jetStream
        .append(subject, headers, entry.bytes(), APPEND_TIMEOUT_MILLIS)
        .transform(
            result ->
                NatsException.is(result.cause(), NatsException.WRONG_LAST_SEQUENCE)
                    ? Future.succeededFuture(false)
                    : result.succeeded()
                        ? Future.succeededFuture(result.result() == entry.sequence())
                        : Future.failedFuture(result.cause()));
  }

  @Override
  public void next(long incarnation, long after, Consumer<Result<List<Stored>>> then) {
    var request = new JsonObject().put("seq", after + 1).put("next_by_subj", ">");
    answer(
        jetStream
            .call("STREAM.MSG.GET." + admin.name(partition), request, JetStreamAdmin.TIMEOUT_MILLIS)
            .map(found -> List.of(read(incarnation, found.getJsonObject("message"))))
            .recover(
                failure -> {
                  if (NatsException.is(failure, NatsException.NO_MESSAGE_FOUND)) {
                    return Future.succeededFuture(List.of());
                  }
                  return NatsException.is(failure, NatsException.UNAVAILABLE)
                      ? readFromAnyReplica(incarnation, after + 1, failure)
                      : Future.failedFuture(failure);
                }),
        executor,
        then);
  }

  /**
   * NATS refuses the usual read while it has no metadata leader, and a direct get needs none. Any
   * replica may answer it, so an entry that is found counts, but one that is missing proves
   * nothing.
   */
  private Future<List<Stored>> readFromAnyReplica(
      long incarnation, long sequence, Throwable otherwise) {
    return jetStream
        .directGet(
            admin.name(partition),
            sequence,
            admin.subjectPrefix(partition, incarnation),
            APPEND_TIMEOUT_MILLIS)
        .transform(
            found ->
                found.succeeded()
                    ? Future.succeededFuture(List.of(new Stored(sequence, found.result())))
                    : Future.failedFuture(otherwise));
  }

  @Override
  public void tail(long incarnation, long after, Consumer<Result<List<Stored>>> then) {
    tail.read(incarnation, after, then);
  }

  @Override
  public void describeFormat(int format) {
    if (format > describedFormat && !describing) {
      describing = true;
      admin
          .update(partition, format)
          .onComplete(
              (done, failure) ->
                  executor.execute(
                      () -> {
                        describing = false;
                        describedFormat =
                            failure == null ? Math.max(describedFormat, format) : describedFormat;
                      }));
    }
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
          STORAGE_ERRORS.contains(nats.code()) ? STORAGE_FULL + " (" + detail + ")" : detail;
    };
  }

  private Stored read(long incarnation, JsonObject message) {
    if (!message.getString("subject").startsWith(admin.subjectPrefix(partition, incarnation))) {
      throw new IllegalStateException("the partition's stream was deleted and made again");
    }
    byte[] bytes = Base64.getDecoder().decode(message.getString("data", ""));
    return new Stored(message.getLong("seq"), bytes);
  }

  static <T> void answer(Future<T> result, Executor executor, Consumer<Result<T>> then) {
    result.onComplete(
        (value, failure) -> {
          Result<T> answer = failure == null ? new Ok<>(value) : new Failed<>(explain(failure));
          executor.execute(() -> then.accept(answer));
        });
  }
}
