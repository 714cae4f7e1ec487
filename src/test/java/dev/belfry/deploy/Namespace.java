package dev.belfry.deploy;

import dev.belfry.testing.CertificateAuthority;
import io.fabric8.kubernetes.api.model.PodSpec;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.apps.StatefulSet;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/**
 * Does what Kubernetes would do with the manifests, to processes on loopback. {@link ApiServerIT}
 * holds the order of its steps against Kubernetes's own controllers.
 */
final class Namespace implements AutoCloseable {
  private final Path folder;
  private final Loopback network;
  private final HttpClient http;
  private final Map<String, Map<String, String>> secrets = new ConcurrentHashMap<>();
  private final Map<String, Pod> pods = new ConcurrentSkipListMap<>();
  private final ScheduledExecutorService kubelet = Executors.newSingleThreadScheduledExecutor();
  private volatile Manifests applied;

  Namespace(Path folder, CertificateAuthority authority) throws Exception {
    this.folder = folder;
    Manifests cluster = Manifests.render("k8s", folder);
    List<String> hosts = new ArrayList<>(List.of("belfry"));
    cluster.all(StatefulSet.class).forEach(set -> hosts.addAll(cluster.hosts(set)));
    network = new Loopback(hosts);
    http = TrustingClient.of(authority);
    kubelet.scheduleWithFixedDelay(
        () -> pods.values().forEach(Pod::probe), 0, 400, TimeUnit.MILLISECONDS);
  }

  Map<String, String> secret(String name) {
    return secrets.computeIfAbsent(name, absent -> new ConcurrentHashMap<>());
  }

  /** Sets keys of a Secret, as names and values in turn. An empty value removes its key. */
  void patchSecret(String name, String... pairs) throws IOException {
    for (int i = 0; i < pairs.length; i += 2) {
      secret(name).put(pairs[i], pairs[i + 1]);
    }
    secret(name).values().removeIf(String::isEmpty);
    for (Pod pod : pods.values()) {
      pod.syncSecrets();
    }
  }

  /** Takes new manifests. Pods that are made from now on follow them. */
  void apply(String kustomization) throws IOException {
    applied = Manifests.render(kustomization, folder);
  }

  /** Starts, all at once, the pods that a StatefulSet lacks. */
  List<Pod> scale(String set) {
    return applied.hosts(applied.named(StatefulSet.class, set)).stream()
        .filter(host -> !pods.containsKey(host))
        .map(host -> start(set, host))
        .toList();
  }

  /** Returns a StatefulSet's pods in the order of a rollout, from the last to the first. */
  List<Pod> pods(String set) {
    List<Pod> found = new ArrayList<>(pods.values());
    found.removeIf(pod -> !pod.name().matches(set + "-\\d+"));
    Collections.reverse(found);
    return found;
  }

  /** Makes a pod again that has ended, on the same volumes. */
  Pod recreate(Pod ended) {
    pods.values().remove(ended);
    return scale(ended.name().replaceAll("-\\d+$", "")).get(0);
  }

  /** Deletes a pod, and waits until its replacement is ready. */
  void replace(Pod pod) {
    pod.terminate();
    recreate(pod).awaitReady();
  }

  /** Prepares the pod of a job. */
  Pod job(PodSpec spec, Manifests manifests) throws IOException {
    return new Pod(
        "job", spec, manifests, new Container(network, "job", folder.resolve("job")), this);
  }

  /** Picks a pod behind this port of the Service, and counts a request to it. */
  synchronized Optional<Pod> route(int servicePort, int turn) {
    List<Pod> endpoints =
        applied.named(Service.class, "belfry").getSpec().getPorts().stream()
            .filter(port -> port.getPort() == servicePort)
            .flatMap(
                port ->
                    pods("belfry").stream()
                        .filter(pod -> pod.hasPort(port.getTargetPort().getStrVal())))
            .filter(Pod::isReady)
            .toList();
    if (endpoints.isEmpty()) {
      return Optional.empty();
    }
    Pod chosen = endpoints.get(turn % endpoints.size());
    chosen.requests.incrementAndGet();
    return Optional.of(chosen);
  }

  CompletableFuture<HttpResponse<String>> send(HttpRequest.Builder request) {
    return http.sendAsync(
        request.timeout(Duration.ofSeconds(30)).build(), HttpResponse.BodyHandlers.ofString());
  }

  @Override
  public void close() {
    kubelet.shutdownNow();
    pods.values().forEach(Pod::close);
  }

  private Pod start(String set, String host) {
    String name = host.substring(0, host.indexOf('.'));
    PodSpec spec = applied.named(StatefulSet.class, set).getSpec().getTemplate().getSpec();
    try {
      Pod pod =
          new Pod(name, spec, applied, new Container(network, host, folder.resolve(name)), this);
      pod.process().start();
      pods.put(host, pod);
      return pod;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
