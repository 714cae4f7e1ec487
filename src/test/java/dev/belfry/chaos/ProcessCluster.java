package dev.belfry.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/**
 * Belfry processes, and the load balancer in front of them: a node is <em>in service</em> from when
 * it is ready until it is stopped or killed. Their logs stay under {@code target/chaos}.
 */
public final class ProcessCluster implements AutoCloseable {
  private final Path folder;
  private final List<BelfryProcess> nodes = new ArrayList<>();
  private final List<BelfryProcess> serving = new CopyOnWriteArrayList<>();

  public ProcessCluster(String name) {
    folder = Path.of("target/chaos", name);
    delete(folder);
  }

  /** Prepares a node that stands alone. */
  BelfryProcess lone(String... flags) {
    String identity = "n" + nodes.size();
    BelfryProcess node =
        BelfryProcess.node(folder.resolve(identity), "--identity=" + identity, "--log:level=debug");
    nodes.add(node);
    return node.flags(flags);
  }

  /** Prepares a member of the cluster on these servers. */
  public BelfryProcess member(NatsServer nats, String... flags) {
    return lone(flags).flags(joining(nats));
  }

  static String[] joining(NatsServer nats) {
    return new String[] {"--nats:hosts=" + nats.hosts(), "--channel:port=" + Ports.free()};
  }

  public BelfryProcess node(int index) {
    return nodes.get(index);
  }

  public BelfryProcess[] all() {
    return nodes.toArray(BelfryProcess[]::new);
  }

  public List<BelfryProcess> serving() {
    return List.copyOf(serving);
  }

  /** Starts those of these nodes that are down, together, and puts them in service. */
  public void start(BelfryProcess... starting) {
    List<BelfryProcess> down = Stream.of(starting).filter(node -> !node.isAlive()).toList();
    serving.removeAll(down);
    down.forEach(BelfryProcess::start);
    down.forEach(node -> serving.add(node.awaitReady()));
  }

  /** Sends {@code SIGKILL}, under the feet of the requests in flight. */
  public void kill(BelfryProcess... victims) {
    Stream.of(victims)
        .forEach(node -> ProcessHandle.of(node.pid()).ifPresent(ProcessHandle::destroyForcibly));
    Stream.of(victims).forEach(BelfryProcess::awaitExit);
    serving.removeAll(List.of(victims));
  }

  /** Takes nodes out of service, and stops them as planned, all at once. */
  public void stop(BelfryProcess... stopping) {
    serving.removeAll(List.of(stopping));
    Stream.of(stopping).forEach(node -> node.signal("TERM"));
    Stream.of(stopping).forEach(node -> assertThat(node.awaitExit()).as(node::output).isZero());
  }

  void withdraw(BelfryProcess node) {
    serving.remove(node);
  }

  void deleteDisk(BelfryProcess node) {
    delete(node.data());
  }

  /** Returns how many partitions a node owns, as another sees it. */
  public int owned(BelfryProcess owner, BelfryProcess observer) {
    return Collections.frequency(column(observer, "owner"), identity(owner));
  }

  public BelfryProcess ownerOf(int partition) {
    String owner = column(serving.get(0), "owner").get(partition);
    return serving.stream().filter(node -> identity(node).equals(owner)).findAny().orElseThrow();
  }

  /** Waits until the other nodes in service have taken over all that this one owned. */
  public void awaitTakeoverFrom(BelfryProcess gone) {
    for (BelfryProcess observer : serving) {
      if (observer != gone) {
        Eventually.holds(
            () -> identity(gone) + " is replaced: " + observer.get("/cluster").body(),
            () -> {
              List<String> owners = column(observer, "owner");
              return !owners.contains(identity(gone)) && !owners.contains(null);
            });
      }
    }
  }

  /** Waits until every node in service is ready, and sees the partitions dealt evenly over them. */
  public void awaitBalance() {
    for (BelfryProcess observer : serving) {
      Eventually.holds(
          () ->
              "%s is ready and sees an even deal: %s %s"
                  .formatted(
                      identity(observer),
                      observer.get("/ready").body(),
                      observer.get("/cluster").body()),
          () -> observer.get("/ready").statusCode() == 200 && seesBalance(observer));
    }
  }

  void awaitSideStreams() {
    Eventually.holds(
        () -> "every partition has a side stream: " + serving.get(0).get("/cluster").body(),
        () ->
            serving.stream()
                .noneMatch(node -> node.get("/cluster").body().contains("\"sideStream\":false")));
  }

  void restore(BelfryProcess node) {
    serving.add(node);
  }

  @Override
  public void close() {
    nodes.forEach(BelfryProcess::close);
    nodes.forEach(this::deleteDisk);
  }

  private boolean seesBalance(BelfryProcess observer) {
    List<String> identities = serving.stream().map(this::identity).toList();
    List<String> owners = column(observer, "owner");
    IntSummaryStatistics shares =
        identities.stream().mapToInt(id -> Collections.frequency(owners, id)).summaryStatistics();
    return shares.getSum() == owners.size()
        && shares.getMax() - shares.getMin() <= 1
        && (identities.size() == 1
            || column(observer, "standby").stream()
                .allMatch(id -> id != null && identities.contains(id)));
  }

  private static List<String> column(BelfryProcess observer, String field) {
    return new JsonObject(observer.get("/cluster").body())
        .getJsonArray("partitions").stream()
            .map(partition -> ((JsonObject) partition).getString(field))
            .toList();
  }

  private String identity(BelfryProcess node) {
    return "n" + nodes.indexOf(node);
  }

  private static void delete(Path tree) {
    if (Files.exists(tree)) {
      try (Stream<Path> paths = Files.walk(tree)) {
        for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(path);
        }
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
