package dev.belfry.upgrade;

import dev.belfry.chaos.Eventually;
import dev.belfry.chaos.Load;
import dev.belfry.chaos.ProcessCluster;
import dev.belfry.codec.Feature;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import io.vertx.core.json.JsonObject;
import java.net.http.HttpResponse;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A cluster that a release founded, and whose nodes each run that release or this build. */
final class MixedCluster implements AutoCloseable {
  private static final String FORMAT_VARIABLE = "cluster__format";

  /** What a node runs. */
  enum Build {
    RELEASED,
    /** This build, with {@code cluster__format} set to the release's format. */
    HELD,
    /** The release again, with that variable still set, as a rollback leaves it. */
    ROLLED_BACK,
    CURRENT
  }

  final ProcessCluster fleet;
  final NatsServer nats;

  private final Release release;
  private final Map<BelfryProcess, Build> builds = new HashMap<>();

  /** Takes over these NATS servers. No node runs until {@link #start}. */
  MixedCluster(String name, Release release, NatsServer nats, int size) {
    this.release = release;
    this.nats = nats;
    fleet = new ProcessCluster(name + "-" + release);
    for (int i = 0; i < size; i++) {
      install(Build.RELEASED, fleet.member(nats));
    }
  }

  /** Starts every node that is down, and a load on them all. */
  Load start() {
    fleet.start(fleet.all());
    fleet.awaitBalance();
    return new Load(fleet::serving);
  }

  /** Chooses what these nodes run from their next start on. */
  void install(Build build, BelfryProcess... nodes) {
    for (BelfryProcess node : nodes) {
      builds.put(node, build);
      if (build == Build.RELEASED || build == Build.ROLLED_BACK) {
        node.jar(release.jar());
      } else {
        node.thisBuild();
      }
      if (build == Build.HELD || build == Build.ROLLED_BACK) {
        node.env(FORMAT_VARIABLE, Integer.toString(release.format()));
      } else {
        node.withoutEnv(FORMAT_VARIABLE);
      }
    }
  }

  /** Restarts, one by one and as the manual says, those of these nodes that run something else. */
  void replaceWith(Build build, BelfryProcess... nodes) {
    for (BelfryProcess node : nodes) {
      if (builds.get(node) != build) {
        fleet.stop(node);
        install(build, node);
        fleet.start(node);
        fleet.awaitBalance();
      }
    }
  }

  /** Waits until every node in service, and every stream, is at the newest format. */
  void awaitNewestFormat() {
    for (BelfryProcess node : fleet.serving()) {
      awaitNewestFormat(node);
    }
  }

  void awaitNewestFormat(BelfryProcess observer) {
    Eventually.holds(
        () -> "the format has moved on: " + view(observer) + " " + streamFormats(),
        () ->
            view(observer).getInteger("format") == Feature.NEWEST_FORMAT
                && streamFormats().equals(Map.of(Feature.NEWEST_FORMAT, 16L)));
  }

  /** Returns how many of the partitions' streams describe themselves as of each format. */
  Map<Integer, Long> streamFormats() {
    return streams().values().stream()
        .map(stream -> stream.getJsonObject("config").getString("description"))
        .map(text -> Integer.valueOf(text.replaceAll("Belfry log, format (\\d+).*", "$1")))
        .collect(Collectors.groupingBy(format -> format, Collectors.counting()));
  }

  /** Returns the {@code config} and {@code state} of each partition's stream, by its name. */
  Map<String, JsonObject> streams() {
    var jetStream = new JsonObject(nats.servers().get(0).monitor("/jsz?streams=true&config=true"));
    Map<String, JsonObject> streams = new HashMap<>();
    objects(jetStream, "account_details")
        .flatMap(account -> objects(account, "stream_detail"))
        .filter(stream -> stream.getString("name").matches(".*_log_\\d+"))
        .forEach(
            stream -> {
              JsonObject state = stream.getJsonObject("state");
              // A reader's consumer is no part of the data, and NATS removes it in its own time.
              state.remove("consumer_count");
              streams.put(
                  stream.getString("name"),
                  JsonObject.of("config", stream.getJsonObject("config"), "state", state));
            });
    return streams;
  }

  /** Asks for a timer, due in an hour, that format 1 cannot hold. */
  static HttpResponse<String> createInterval(BelfryProcess node, String id) {
    String timer =
        """
        {"every": 3600000,
         "callback": {"transport": "http", "method": "post", "uri": "%s/ping"}}"""
            .formatted(node.url());
    return node.send("POST", "/timer", timer, "x-timer-id", id);
  }

  /** Returns a node's answer to {@code GET /cluster}. */
  static JsonObject view(BelfryProcess observer) {
    return new JsonObject(observer.get("/cluster").body());
  }

  /** Returns one field of each object in a list of that answer. */
  static List<String> column(BelfryProcess observer, String list, String field) {
    return objects(view(observer), list).map(each -> each.getString(field)).toList();
  }

  static Stream<JsonObject> objects(JsonObject parent, String list) {
    return parent.getJsonArray(list).stream().map(JsonObject.class::cast);
  }

  @Override
  public void close() {
    fleet.close();
    nats.close();
  }
}
