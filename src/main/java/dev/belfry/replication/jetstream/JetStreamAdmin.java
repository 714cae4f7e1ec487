package dev.belfry.replication.jetstream;

import dev.belfry.codec.Feature;
import dev.belfry.config.StartException;
import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsException;
import dev.belfry.problem.Problems;
import dev.belfry.replication.LogStream;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Names, creates and checks the streams. Partition P's is {@code belfry_<cluster>_log_P}, with the
 * subjects {@code belfry.<cluster>.log.P.<incarnation>.<0 or 1>}.
 */
final class JetStreamAdmin {
  static final long TIMEOUT_MILLIS = 2_000;
  private static final long CREATE_TIMEOUT_MILLIS = 4_000;
  private static final long SETTLE_MILLIS = 250;

  private static final Pattern DESCRIPTION =
      Pattern.compile("Belfry log, format (\\d{1,9})(?:, (\\d{1,9}) partitions)?.*");

  /** What a stream's leader says of it. */
  record Info(LogStream.Extent extent, int replicas, @Nullable String settingsFault) {}

  private final Vertx vertx;
  private final Nats nats;
  private final String clusterName;
  private final int partitions;
  private final StorageCapacity capacity;
  private final LaggingReplicas lagging;
  private final Map<Integer, String> leaders = new ConcurrentHashMap<>();
  private volatile int replicas = 3;

  JetStreamAdmin(Vertx vertx, Nats nats, String clusterName, int partitions, Problems problems) {
    this.vertx = vertx;
    this.nats = nats;
    this.clusterName = clusterName;
    this.partitions = partitions;
    this.lagging = new LaggingReplicas(problems);
    this.capacity = new StorageCapacity(nats, "belfry_" + clusterName + "_probe");
  }

  /** Sets how many replicas new streams get if NATS is a cluster. */
  void replicas(int count) {
    replicas = count;
  }

  int replicas() {
    return replicas;
  }

  /** Returns the server that led a partition's stream when it was last inspected, or null. */
  @Nullable String leader(int partition) {
    return leaders.get(partition);
  }

  String sideName(int partition) {
    return "belfry_" + clusterName + "_side_" + partition;
  }

  String name(int partition) {
    return namePrefix() + partition;
  }

  /** Returns what a stream's two subjects start with. */
  String subjectPrefix(int partition, long incarnation) {
    return nats.subject("log." + partition + "." + HexFormat.of().toHexDigits(incarnation) + ".");
  }

  /** Returns the partitions that have a stream. */
  Future<List<Integer>> existing() {
    var filter = new JsonObject().put("subject", nats.subject("log.>"));
    return nats.jetStream()
        .call("STREAM.NAMES", filter, TIMEOUT_MILLIS)
        .map(
            answer ->
                answer.getValue("streams") instanceof JsonArray names ? names : JsonArray.of())
        .map(
            names ->
                names.stream()
                    .map(String::valueOf)
                    .filter(name -> name.matches(namePrefix() + "\\d{1,9}"))
                    .map(name -> Integer.valueOf(name.substring(namePrefix().length())))
                    .toList());
  }

  /** Describes a partition's stream, after creating it if there is none. */
  Future<Info> ensure(int partition) {
    return info(partition)
        .recover(
            failure ->
                NatsException.is(failure, NatsException.STREAM_NOT_FOUND)
                    ? createInTurn(partition).compose(created -> info(partition))
                    : Future.failedFuture(failure))
        .compose(
            info -> info.extent().last() > 0 ? Future.succeededFuture(info) : settled(partition));
  }

  /** Raises the format in a stream's description, and adds the settings that it lacks. */
  Future<JsonObject> update(int partition, int format) {
    return call("STREAM.INFO.", partition, new JsonObject())
        .compose(
            answer -> {
              JsonObject config = answer.getJsonObject("config");
              int described = check(name(partition), config.getString("description", ""));
              JsonObject wanted =
                  StreamSettings.complete(config.copy())
                      .put("description", description(Math.max(described, format)));
              return wanted.equals(config)
                  ? Future.succeededFuture(answer)
                  : call("STREAM.UPDATE.", partition, wanted);
            });
  }

  /** Looks again, if it is time, at how much NATS can store. */
  Future<?> refreshCapacity() {
    return capacity.refresh(replicas);
  }

  /** Returns whether NATS has fewer than three servers, as opposed to some being down or full. */
  static boolean tooFewServers(Throwable failure) {
    return NatsException.is(failure, NatsException.NO_PEERS)
        && !String.valueOf(failure.getMessage()).matches(".*(offline|insufficient).*");
  }

  /**
   * Two nodes both win the election if NATS is slow to carry their numbers, and it then applies the
   * second request as an update. Looking again lets that pass before anyone writes under the first
   * one's incarnation, whose entries nobody could read.
   */
  private Future<Info> settled(int partition) {
    return vertx.timer(nats.clustered() ? SETTLE_MILLIS : 1).compose(waited -> info(partition));
  }

  private Future<?> createInTurn(int partition) {
    return nats.clustered()
        ? StreamCreationElection.take(vertx, nats, "log." + partition, () -> create(partition))
        : create(partition);
  }

  private Future<?> create(int partition) {
    String subjects = subjectPrefix(partition, new SecureRandom().nextLong() >>> 1);
    var config =
        new JsonObject()
            .put("name", name(partition))
            .put("description", description(Feature.FIRST_FORMAT))
            .put("subjects", JsonArray.of(subjects + 0, subjects + 1))
            .put("storage", "file")
            .put("num_replicas", replicas)
            .put("discard", "new")
            .put("allow_rollup_hdrs", true);
    // The part that is left over is for the shared data.
    int shares = partitions + Math.max(1, partitions / 16);
    return nats.jetStream()
        .createStream(StreamSettings.complete(config), shares, CREATE_TIMEOUT_MILLIS)
        .recover(failure -> Future.failedFuture(explainLimit(failure)));
  }

  private Throwable explainLimit(Throwable failure) {
    if (NatsException.is(failure, NatsException.TOO_MANY_STREAMS)) {
      return new StartException(
          "The NATS account allows too few streams. Raise its max_streams by %d, for %d partitions and the shared data."
              .formatted(partitions + 1, partitions));
    }
    return NatsException.is(failure, NatsException.INSUFFICIENT_STORAGE)
        ? new StartException(
            "NATS has no storage left for this cluster's streams. Raise the server's max_file_store, or the account's max_file.")
        : failure;
  }

  private Future<Info> info(int partition) {
    return call("STREAM.INFO.", partition, new JsonObject()).map(answer -> read(partition, answer));
  }

  private Future<JsonObject> call(String operation, int partition, JsonObject request) {
    return nats.jetStream().call(operation + name(partition), request, TIMEOUT_MILLIS);
  }

  /**
   * Notes the state of a stream's replicas, and returns its leader. While it has none, any replica
   * answers, however far behind it is, so that is a failure.
   */
  String examineGroup(JsonObject info) {
    String leader =
        info.getValue("cluster") instanceof JsonObject group ? group.getString("leader") : "";
    if (leader == null) {
      throw new IllegalStateException("NATS is electing a leader for the partition's stream");
    }
    if (lagging.observe(info, monotonicMillis())) {
      vertx.setTimer(LaggingReplicas.FORGET_MILLIS, id -> lagging.report(monotonicMillis()));
    }
    return leader;
  }

  private static long monotonicMillis() {
    return System.nanoTime() / 1_000_000;
  }

  private Info read(int partition, JsonObject answer) {
    JsonObject config = answer.getJsonObject("config");
    check(name(partition), config.getString("description", ""));
    leaders.put(partition, examineGroup(answer));
    String subject = config.getJsonArray("subjects").getString(0);
    int end = subject.lastIndexOf('.');
    JsonObject state = answer.getJsonObject("state");
    long maxBytes = config.getLong("max_bytes", -1L);
    var extent =
        new LogStream.Extent(
            HexFormat.fromHexDigitsToLong(subject, subject.lastIndexOf('.', end - 1) + 1, end),
            state.getLong("last_seq"),
            state.getLong("messages"),
            maxBytes > 0 ? maxBytes : capacity.bytes() / partitions);
    String fault = StreamSettings.fault(config);
    return new Info(
        extent,
        config.getInteger("num_replicas"),
        fault == null ? null : "On the NATS stream " + name(partition) + ", " + fault + ".");
  }

  /** Returns the format of a stream that suits this node. */
  private int check(String name, String description) {
    Matcher match = DESCRIPTION.matcher(description);
    if (!match.matches()) {
      throw new StartException(
          "The NATS stream " + name + " was not made by Belfry. Choose another cluster:name.");
    }
    if (Integer.parseInt(match.group(1)) > Feature.NEWEST_FORMAT) {
      throw new StartException(
          "The NATS stream %s has format %s, and this Belfry reads format %d. Upgrade this node."
              .formatted(name, match.group(1), Feature.NEWEST_FORMAT));
    }
    if (!Integer.toString(partitions).equals(match.group(2))) {
      throw new StartException(
          "cluster:partitions is %d here, but cluster \"%s\" has %s. Set it to %3$s."
              .formatted(partitions, clusterName, match.group(2)));
    }
    return Integer.parseInt(match.group(1));
  }

  private String description(int format) {
    return "Belfry log, format " + format + ", " + partitions + " partitions";
  }

  private String namePrefix() {
    return "belfry_" + clusterName + "_log_";
  }
}
