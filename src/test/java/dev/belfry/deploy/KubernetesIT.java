package dev.belfry.deploy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.BelfryProcess;
import io.fabric8.kubernetes.api.model.apps.StatefulSet;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the rendered manifests as processes on loopback. */
class KubernetesIT {
  private static final String[] AUTHORIZED = {"authorization", "Bearer " + Pod.TOKEN};

  @TempDir Path folder;
  private final List<Pod> created = new ArrayList<>();
  private Loopback network;

  @AfterEach
  void deletePods() {
    created.forEach(Pod::close);
  }

  @Test
  void theClusterStartsColdRollsWithNothingLostAndOutlivesNats() throws Exception {
    Manifests cluster = apply("k8s");
    List<Pod> nodes = new CopyOnWriteArrayList<>(start(cluster, "belfry"));
    List<Pod> nats = start(cluster, "belfry-nats");
    nats.forEach(Pod::awaitReady);
    nodes.forEach(Pod::awaitReady);
    assertThat(nodes.get(0).process().get("/cluster").statusCode()).isEqualTo(401);
    await()
        .atMost(Duration.ofSeconds(60))
        .untilAsserted(
            () ->
                assertThat(read(nodes.get(0), "/cluster"))
                    .contains("\"belfry-0\"", "\"belfry-1\"", "\"belfry-2\""));

    rollUnderLoad(nodes, Manifests.render("k8s/overlays/transports", folder));
    assertThat(nodes).allSatisfy(node -> assertThat(read(node, "/transports")).contains("\"log\""));

    nats.forEach(Pod::close);
    await().atMost(Duration.ofSeconds(60)).until(() -> nodes.stream().noneMatch(Pod::isReady));
    assertThat(nodes).allMatch(Pod::isLive);
    nats.forEach(server -> server.process().start());
    await().atMost(Duration.ofSeconds(120)).until(() -> nodes.stream().allMatch(Pod::isReady));

    nats.get(0).terminate();
    assertThat(nats.get(0).process().output()).contains("lame duck");
  }

  @Test
  void theSingleNodeNeedsNoNats() throws Exception {
    Pod node = start(apply("k8s/overlays/single-node"), "belfry").get(0);
    node.awaitReady();

    try (Traffic traffic = new Traffic(request -> node.process())) {
      traffic.awaitMore();
      traffic.assertNothingLost();
    }
  }

  /** Replaces the pods from the last to the first, each out of the Service while it is away. */
  private void rollUnderLoad(List<Pod> service, Manifests update) throws Exception {
    StatefulSet set = update.named(StatefulSet.class, "belfry");
    try (Traffic traffic = new Traffic(request -> balance(service, request))) {
      for (int ordinal = service.size() - 1; ordinal >= 0; ordinal--) {
        traffic.awaitMore();
        service.remove(ordinal).terminate();
        Pod replacement = start(update, set, update.hosts(set).get(ordinal));
        replacement.awaitReady();
        service.add(ordinal, replacement);
      }
      traffic.awaitMore();
      traffic.assertNothingLost();
    }
  }

  private static BelfryProcess balance(List<Pod> service, int request) {
    List<Pod> endpoints = List.copyOf(service);
    return endpoints.get(request % endpoints.size()).process();
  }

  private Manifests apply(String kustomization) throws IOException {
    Manifests manifests = Manifests.render(kustomization, folder);
    network =
        new Loopback(
            manifests.all(StatefulSet.class).stream()
                .flatMap(set -> manifests.hosts(set).stream())
                .toList());
    return manifests;
  }

  private List<Pod> start(Manifests manifests, String name) throws IOException {
    StatefulSet set = manifests.named(StatefulSet.class, name);
    List<Pod> pods = new ArrayList<>();
    for (String host : manifests.hosts(set)) {
      pods.add(start(manifests, set, host));
    }
    return pods;
  }

  private Pod start(Manifests manifests, StatefulSet set, String host) throws IOException {
    Pod pod = new Pod(manifests, set, host, network, folder);
    created.add(pod);
    pod.process().start();
    return pod;
  }

  private static String read(Pod node, String path) {
    return node.process().send("GET", path, "", AUTHORIZED).body();
  }
}
