package dev.belfry.log;

import dev.belfry.config.StartException;
import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsException;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Names, creates and checks the streams. Partition P's is {@code belfry_<cluster>_log_P}, with the
 * subjects {@code belfry.<cluster>.log.P.<incarnation>.<lane>}.
 */
final class JetStreamAdmin {
  static final long TIMEOUT_MILLIS = 2_000;
  private static final long CREATE_TIMEOUT_MILLIS = 4_000;
  private static final long SETTLE_MILLIS = 250;
  private static final int NO_PEERS = 10005;
  private static final int FORMAT = 1;
  private static final Pattern DESCRIPTION =
      Pattern.compile("Belfry log, format (\\d{1,9})(?:, (\\d{1,9}) partitions)?.*");

  /** What a stream's leader says of it. */
  record Info(long incarnation, long last, int replicas) {}

  private final Vertx vertx;
  private final Nats nats;
  private final String clusterName;
  private final int partitions;
  private volatile int replicas = 3;

  JetStreamAdmin(Vertx vertx, Nats nats, String clusterName, int partitions) {
    this.vertx = vertx;
    this.nats = nats;
    this.clusterName = clusterName;
    this.partitions = partitions;
  }

  /** Sets how many replicas new streams get if NATS is a cluster. */
  void replicas(int count) {
    replicas = count;
  }

  String name(int partition) {
    return namePrefix() + partition;
  }

  /** Returns the subject of a lane, but for the lane's number. */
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
        .compose(info -> info.last() > 0 ? Future.succeededFuture(info) : settled(partition));
  }

  /** Returns whether NATS has fewer than three servers, as opposed to some being down or full. */
  static boolean tooFewServers(Throwable failure) {
    return NatsException.is(failure, NO_PEERS)
        && !String.valueOf(failure.getMessage()).matches(".*(offline|insufficient).*");
  }

  /**
   * Two nodes both take the turn if NATS is slow to carry their numbers, and it then applies the
   * second request as an update. Looking again lets that pass before anyone writes under the first
   * one's incarnation, whose entries nobody could read.
   */
  private Future<Info> settled(int partition) {
    return vertx.timer(nats.clustered() ? SETTLE_MILLIS : 1).compose(waited -> info(partition));
  }

  private Future<?> createInTurn(int partition) {
    return nats.clustered()
        ? JetStreamTurn.take(vertx, nats, "log." + partition, () -> create(partition))
        : create(partition);
  }

  private Future<?> create(int partition) {
    String subjects = subjectPrefix(partition, new SecureRandom().nextLong() >>> 1);
    var config =
        new JsonObject()
            .put("name", name(partition))
            .put("description", "Belfry log, format " + FORMAT + ", " + partitions + " partitions")
            .put("subjects", JsonArray.of(subjects + 0, subjects + 1))
            .put("storage", "file")
            .put("num_replicas", replicas)
            .put("discard", "new")
            .put("allow_rollup_hdrs", true)
            .put("allow_direct", false);
    return nats.jetStream().createStream(config, CREATE_TIMEOUT_MILLIS);
  }

  private Future<Info> info(int partition) {
    return nats.jetStream()
        .call("STREAM.INFO." + name(partition), new JsonObject(), TIMEOUT_MILLIS)
        .map(answer -> read(partition, answer));
  }

  private Info read(int partition, JsonObject answer) {
    JsonObject config = answer.getJsonObject("config");
    check(name(partition), config.getString("description", ""));
    // While a stream has no leader, any replica answers, however far behind it is.
    if (answer.getValue("cluster") instanceof JsonObject group && !group.containsKey("leader")) {
      throw new IllegalStateException("NATS is electing a leader for the partition's stream");
    }
    String subject = config.getJsonArray("subjects").getString(0);
    int end = subject.lastIndexOf('.');
    return new Info(
        HexFormat.fromHexDigitsToLong(subject, subject.lastIndexOf('.', end - 1) + 1, end),
        answer.getJsonObject("state").getLong("last_seq"),
        config.getInteger("num_replicas"));
  }

  private void check(String name, String description) {
    Matcher match = DESCRIPTION.matcher(description);
    if (!match.matches()) {
      throw new StartException(
          "The NATS stream " + name + " was not made by Belfry. Choose another cluster:name.");
    }
    if (Integer.parseInt(match.group(1)) > FORMAT) {
      throw new StartException(
          "The NATS stream %s has format %s, and this Belfry reads format %d. Upgrade this node."
              .formatted(name, match.group(1), FORMAT));
    }
    if (!Integer.toString(partitions).equals(match.group(2))) {
      throw new StartException(
          "cluster:partitions is %d here, but cluster \"%s\" has %s. Set it to %3$s."
              .formatted(partitions, clusterName, match.group(2)));
    }
  }

  private String namePrefix() {
    return "belfry_" + clusterName + "_log_";
  }
}
