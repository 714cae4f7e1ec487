package dev.belfry.deploy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.BelfryProcess;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.EnvVar;
import io.fabric8.kubernetes.api.model.PodSpec;
import io.fabric8.kubernetes.api.model.Probe;
import io.fabric8.kubernetes.api.model.SecretKeySelector;
import io.fabric8.kubernetes.api.model.Volume;
import io.fabric8.kubernetes.api.model.VolumeMount;
import io.fabric8.kubernetes.api.model.apps.StatefulSet;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** One pod of a StatefulSet, run and probed as a kubelet would, all from its rendered manifest. */
final class Pod implements AutoCloseable {
  static final String TOKEN = "a-token-from-the-secret";

  /** The password starts as a number would, which NATS must not take it for. */
  private static final Map<String, String> SECRET =
      Map.of("tokens", TOKEN, "nats-password", "12e4c0ffee");

  private final String name;
  private final PodSpec pod;
  private final io.fabric8.kubernetes.api.model.Container spec;
  private final Container container;
  private final BelfryProcess process;

  /** Prepares the pod. One made again for the same host and folder has the same volumes. */
  Pod(Manifests manifests, StatefulSet set, String host, Loopback network, Path folder)
      throws IOException {
    name = host.substring(0, host.indexOf('.'));
    pod = set.getSpec().getTemplate().getSpec();
    spec = pod.getContainers().get(0);
    container = new Container(network, host, folder.resolve(name));
    mountVolumes(manifests);
    List<String> command = new ArrayList<>(spec.getCommand());
    if (command.isEmpty()) {
      container.installBelfry();
      command.addAll(Container.imageDefault("ENTRYPOINT"));
    }
    command.addAll(spec.getArgs());
    process = container.process(command, environment(), declaredPort(spec.getReadinessProbe()));
  }

  BelfryProcess process() {
    return process;
  }

  boolean isReady() {
    return passes(spec.getStartupProbe()) && passes(spec.getReadinessProbe());
  }

  boolean isLive() {
    return passes(spec.getLivenessProbe());
  }

  /** Waits for the probes, and restarts the container whenever it has ended. */
  void awaitReady() {
    await()
        .atMost(Duration.ofSeconds(120))
        .pollInterval(Duration.ofMillis(200))
        .untilAsserted(
            () -> {
              if (!process.isAlive()) {
                process.start();
              }
              assertThat(isReady()).as(() -> name + " is ready:\n" + process.allOutput()).isTrue();
            });
  }

  /** Runs the preStop hook, sends SIGTERM, and fails unless all ends within the grace period. */
  void terminate() {
    long startNanos = System.nanoTime();
    List<String> hook = spec.getLifecycle().getPreStop().getExec().getCommand();
    BelfryProcess preStop = container.process(hook, Map.of(), 3000).start();
    assertThat(preStop.awaitExit()).as(preStop.output()).isZero();
    process.stop();
    assertThat(Duration.ofNanos(System.nanoTime() - startNanos))
        .isLessThan(Duration.ofSeconds(pod.getTerminationGracePeriodSeconds()));
  }

  @Override
  public void close() {
    process.close();
  }

  private void mountVolumes(Manifests manifests) throws IOException {
    Map<String, String> files = new LinkedHashMap<>();
    for (VolumeMount mount : spec.getVolumeMounts()) {
      container.mount(mount.getMountPath());
      for (Volume volume : pod.getVolumes()) {
        if (volume.getName().equals(mount.getName()) && volume.getConfigMap() != null) {
          manifests
              .named(ConfigMap.class, volume.getConfigMap().getName())
              .getData()
              .forEach((file, content) -> files.put(mount.getMountPath() + "/" + file, content));
        }
      }
    }
    for (Map.Entry<String, String> file : files.entrySet()) {
      container.write(file.getKey(), file.getValue());
    }
  }

  private Map<String, String> environment() {
    Map<String, String> fields = Map.of("metadata.name", name, "status.podIP", Loopback.ADDRESS);
    Map<String, String> environment = new LinkedHashMap<>();
    for (EnvVar variable : spec.getEnv()) {
      if (variable.getValue() != null) {
        environment.put(variable.getName(), expand(variable.getValue(), environment));
      } else if (variable.getValueFrom().getFieldRef() != null) {
        String field = variable.getValueFrom().getFieldRef().getFieldPath();
        environment.put(variable.getName(), fields.get(field));
      } else {
        SecretKeySelector secret = variable.getValueFrom().getSecretKeyRef();
        if (!Boolean.TRUE.equals(secret.getOptional())) {
          environment.put(variable.getName(), SECRET.get(secret.getKey()));
        }
      }
    }
    return environment;
  }

  private static String expand(String value, Map<String, String> earlier) {
    String expanded = value;
    for (Map.Entry<String, String> variable : earlier.entrySet()) {
      expanded = expanded.replace("$(" + variable.getKey() + ")", variable.getValue());
    }
    return expanded;
  }

  private boolean passes(Probe probe) {
    assertThat(container.port(declaredPort(probe))).isEqualTo(process.port());
    try {
      return process.get(probe.getHttpGet().getPath()).statusCode() < 400;
    } catch (UncheckedIOException noAnswer) {
      return false;
    }
  }

  private int declaredPort(Probe probe) {
    return spec.getPorts().stream()
        .filter(port -> port.getName().equals(probe.getHttpGet().getPort().getStrVal()))
        .findFirst()
        .orElseThrow()
        .getContainerPort();
  }
}
