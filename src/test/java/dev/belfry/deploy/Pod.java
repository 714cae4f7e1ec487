package dev.belfry.deploy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.BelfryProcess;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.ContainerPort;
import io.fabric8.kubernetes.api.model.EnvVar;
import io.fabric8.kubernetes.api.model.EnvVarSource;
import io.fabric8.kubernetes.api.model.KeyToPath;
import io.fabric8.kubernetes.api.model.PodSpec;
import io.fabric8.kubernetes.api.model.Probe;
import io.fabric8.kubernetes.api.model.SecretKeySelector;
import io.fabric8.kubernetes.api.model.Volume;
import io.fabric8.kubernetes.api.model.VolumeMount;
import io.fabric8.kubernetes.api.model.VolumeProjection;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicInteger;

/** A pod's first container, run and probed as a kubelet would, all from its rendered manifest. */
final class Pod implements AutoCloseable {
  /** The requests that the Service has sent here, and that have no answer yet. */
  final AtomicInteger requests = new AtomicInteger();

  private final String name;
  private final PodSpec pod;
  private final io.fabric8.kubernetes.api.model.Container spec;
  private final Namespace namespace;
  private final Container container;
  private final BelfryProcess process;
  private volatile boolean started;
  private volatile boolean ready;
  private volatile boolean terminating;

  /** Prepares the pod. One made again with the same container has the same volumes. */
  Pod(String name, PodSpec pod, Manifests manifests, Container container, Namespace namespace)
      throws IOException {
    this.name = name;
    this.pod = pod;
    this.container = container;
    this.namespace = namespace;
    spec = pod.getContainers().get(0);
    mountVolumes(manifests);
    syncSecrets();
    List<String> command = new ArrayList<>(spec.getCommand());
    if (spec.getImage().startsWith("belfry")) {
      container.installBelfry();
    }
    if (command.isEmpty()) {
      command.addAll(Container.imageDefault("ENTRYPOINT"));
    }
    command.addAll(spec.getArgs());
    Probe readiness = spec.getReadinessProbe();
    process =
        container.process(command, environment(), readiness == null ? 0 : declaredPort(readiness));
    if (spec.getImage().startsWith("nats:")) {
      process.env("PATH", container.installNats());
    }
  }

  String name() {
    return name;
  }

  BelfryProcess process() {
    return process;
  }

  /** Returns whether a Service would send requests here. */
  boolean isReady() {
    return ready && !terminating;
  }

  boolean isLive() {
    return passes(spec.getLivenessProbe());
  }

  boolean hasPort(String port) {
    return spec.getPorts().stream().map(ContainerPort::getName).anyMatch(port::equals);
  }

  /** Runs the startup probe until it has passed once, and the readiness probe from then on. */
  void probe() {
    started = started || passes(spec.getStartupProbe());
    ready = started && passes(spec.getReadinessProbe());
  }

  /** Waits for the probes. A container that ends, and would be restarted, fails the test. */
  void awaitReady() {
    await(name + " is ready")
        .atMost(Duration.ofSeconds(120))
        .failFast(name + " has ended", () -> !process.isAlive())
        .until(this::isReady);
  }

  /** Runs the preStop hook, sends SIGTERM, and fails unless all ends within the grace period. */
  void terminate() {
    long startNanos = System.nanoTime();
    List<String> hook = spec.getLifecycle().getPreStop().getExec().getCommand();
    synchronized (namespace) {
      terminating = true;
    }
    if (hook.get(0).equals("sleep")) {
      // The pause is for proxies to hear of the stop, which here they do at once.
      await().atMost(Duration.ofSeconds(60)).until(() -> requests.get() == 0);
    } else {
      BelfryProcess preStop = container.process(hook, Map.of(), 0).start();
      assertThat(preStop.awaitExit()).as(preStop.output()).isZero();
    }
    process.stop();
    assertThat(Duration.ofNanos(System.nanoTime() - startNanos))
        .isLessThan(Duration.ofSeconds(pod.getTerminationGracePeriodSeconds()));
  }

  /** Returns where the pod listens, with the scheme that its probes use. */
  String url() {
    return url(spec.getReadinessProbe());
  }

  HttpResponse<String> get(String path, String token) {
    return send(
        HttpRequest.newBuilder(URI.create(url() + path))
            .header("authorization", "Bearer " + token));
  }

  /** Brings the files of mounted Secrets up to date. Variables keep what they had at the start. */
  void syncSecrets() throws IOException {
    for (VolumeMount mount : spec.getVolumeMounts()) {
      Volume volume = volumeOf(mount);
      var whole = volume.getSecret();
      if (whole != null) {
        project(mount, whole.getSecretName(), whole.getItems(), whole.getOptional());
      } else if (volume.getProjected() != null) {
        for (VolumeProjection source : volume.getProjected().getSources()) {
          var part = source.getSecret();
          project(mount, part.getName(), part.getItems(), part.getOptional());
        }
      }
    }
  }

  @Override
  public void close() {
    terminating = true;
    process.close();
  }

  private void project(VolumeMount mount, String secret, List<KeyToPath> items, Boolean optional)
      throws IOException {
    Map<String, String> paths = new LinkedHashMap<>();
    items.forEach(item -> paths.put(item.getKey(), item.getPath()));
    for (String key : (items.isEmpty() ? namespace.secret(secret) : paths).keySet()) {
      String value = secretValue(secret, key, optional);
      if (value != null) {
        container.replace(mount.getMountPath() + "/" + paths.getOrDefault(key, key), value);
      }
    }
  }

  private String secretValue(String secret, String key, Boolean optional) {
    if (!Boolean.TRUE.equals(optional)) {
      assertThat(namespace.secret(secret)).containsKey(key);
    }
    return namespace.secret(secret).get(key);
  }

  /** A volume from a claim template has no entry in the pod, and no source. */
  private Volume volumeOf(VolumeMount mount) {
    return pod.getVolumes().stream()
        .filter(volume -> volume.getName().equals(mount.getName()))
        .findFirst()
        .orElseGet(Volume::new);
  }

  private void mountVolumes(Manifests manifests) throws IOException {
    Map<String, String> files = new LinkedHashMap<>();
    for (VolumeMount mount : spec.getVolumeMounts()) {
      container.mount(mount.getMountPath());
      var source = volumeOf(mount).getConfigMap();
      if (source != null) {
        manifests
            .named(ConfigMap.class, source.getName())
            .getData()
            .forEach((file, content) -> files.put(mount.getMountPath() + "/" + file, content));
      }
    }
    for (Map.Entry<String, String> file : files.entrySet()) {
      container.write(file.getKey(), file.getValue());
    }
  }

  private Map<String, String> environment() {
    Map<String, String> environment = new LinkedHashMap<>();
    for (EnvVar variable : spec.getEnv()) {
      String value =
          variable.getValue() != null ? variable.getValue() : valueOf(variable.getValueFrom());
      if (value != null) {
        environment.put(variable.getName(), value);
      }
    }
    return environment;
  }

  private String valueOf(EnvVarSource source) {
    if (source.getFieldRef() != null) {
      return Map.of("metadata.name", name, "status.podIP", Loopback.ADDRESS)
          .get(source.getFieldRef().getFieldPath());
    }
    if (source.getResourceFieldRef() != null) {
      assertThat(source.getResourceFieldRef().getResource()).isEqualTo("limits.memory");
      return spec.getResources()
          .getLimits()
          .get("memory")
          .getNumericalAmount()
          .divide(source.getResourceFieldRef().getDivisor().getNumericalAmount())
          .toBigInteger()
          .toString();
    }
    SecretKeySelector secret = source.getSecretKeyRef();
    return secretValue(secret.getName(), secret.getKey(), secret.getOptional());
  }

  private boolean passes(Probe probe) {
    try {
      URI uri = URI.create(url(probe) + probe.getHttpGet().getPath());
      return send(HttpRequest.newBuilder(uri)).statusCode() < 400;
    } catch (UncheckedIOException noAnswer) {
      return false;
    }
  }

  private HttpResponse<String> send(HttpRequest.Builder request) {
    try {
      return namespace.send(request).join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof IOException cause ? new UncheckedIOException(cause) : e;
    }
  }

  private String url(Probe probe) {
    String scheme = Objects.requireNonNullElse(probe.getHttpGet().getScheme(), "HTTP");
    return "%s://%s:%d"
        .formatted(
            scheme.toLowerCase(Locale.ROOT), Loopback.ADDRESS, container.port(declaredPort(probe)));
  }

  private int declaredPort(Probe probe) {
    return spec.getPorts().stream()
        .filter(port -> port.getName().equals(probe.getHttpGet().getPort().getStrVal()))
        .findFirst()
        .orElseThrow()
        .getContainerPort();
  }
}
