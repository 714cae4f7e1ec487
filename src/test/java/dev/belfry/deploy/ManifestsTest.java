package dev.belfry.deploy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.fabric8.kubernetes.api.model.ContainerPort;
import io.fabric8.kubernetes.api.model.PodSpec;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.VolumeMount;
import io.fabric8.kubernetes.api.model.apps.StatefulSet;
import io.fabric8.kubernetes.api.model.networking.v1.NetworkPolicy;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudget;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ManifestsTest {
  @TempDir Path scratch;

  @ParameterizedTest
  @CsvSource({
    "k8s, 2",
    "k8s/overlays/single-node, 1",
    "k8s/overlays/transports, 2",
    "k8s/overlays/zones, 2"
  })
  void everyPodIsConfinedAndAllThatRefersToItFits(String kustomization, int sets) throws Exception {
    Manifests manifests = Manifests.render(kustomization, scratch);

    assertThat(manifests.all(StatefulSet.class))
        .hasSize(sets)
        .allSatisfy(ManifestsTest::assertConfined)
        .allSatisfy(ManifestsTest::assertMountsExist)
        .allSatisfy(set -> assertSelected(manifests, set));
  }

  @Test
  void noTwoNatsServersShareAHost() throws IOException {
    var template =
        Manifests.render("k8s", scratch)
            .named(StatefulSet.class, "belfry-nats")
            .getSpec()
            .getTemplate();

    assertThat(
            template
                .getSpec()
                .getAffinity()
                .getPodAntiAffinity()
                .getRequiredDuringSchedulingIgnoredDuringExecution())
        .singleElement()
        .returns("kubernetes.io/hostname", term -> term.getTopologyKey())
        .returns(
            template.getMetadata().getLabels(), term -> term.getLabelSelector().getMatchLabels());
  }

  @Test
  void theGracePeriodOutlastsTheLongestStop() throws IOException {
    var set = Manifests.render("k8s", scratch).named(StatefulSet.class, "belfry");
    long stopMillis =
        new JsonObject(Files.readString(Path.of("k8s/belfry/belfry.json")))
            .getJsonObject("stop")
            .getLong("timeout");

    assertThat(set.getSpec().getTemplate().getSpec().getTerminationGracePeriodSeconds())
        .isGreaterThanOrEqualTo(stopMillis / 1000 + 20);
  }

  @Test
  void aMisspeltFieldIsRefused() throws IOException {
    String yaml = Files.readString(Path.of("k8s/belfry/statefulset.yaml"));

    assertThatThrownBy(() -> Manifests.parse(yaml.replace("periodSeconds", "periodSecs")))
        .hasMessageContaining("Unrecognized field \"periodSecs\"");
  }

  private static void assertConfined(StatefulSet set) {
    PodSpec pod = set.getSpec().getTemplate().getSpec();
    var container = pod.getContainers().get(0);
    assertThat(set.getSpec().getPodManagementPolicy()).isEqualTo("Parallel");
    assertThat(pod.getSecurityContext().getRunAsNonRoot()).isTrue();
    assertThat(container.getSecurityContext().getReadOnlyRootFilesystem()).isTrue();
    assertThat(container.getResources().getLimits()).containsKey("memory");
    assertThat(container.getImage()).matches(".+:\\d.*");
  }

  private static void assertMountsExist(StatefulSet set) {
    PodSpec pod = set.getSpec().getTemplate().getSpec();
    List<String> volumes = new ArrayList<>();
    pod.getVolumes().forEach(volume -> volumes.add(volume.getName()));
    set.getSpec().getVolumeClaimTemplates().forEach(c -> volumes.add(c.getMetadata().getName()));
    assertThat(pod.getContainers().get(0).getVolumeMounts())
        .map(VolumeMount::getName)
        .containsExactlyInAnyOrderElementsOf(volumes);
  }

  private static void assertSelected(Manifests manifests, StatefulSet set) {
    String name = set.getMetadata().getName();
    Map<String, String> labels = set.getSpec().getTemplate().getMetadata().getLabels();
    PodSpec pod = set.getSpec().getTemplate().getSpec();
    List<ContainerPort> declared =
        pod.getContainers().stream().flatMap(each -> each.getPorts().stream()).toList();
    List<String> ports = declared.stream().map(ContainerPort::getName).toList();
    var budget = manifests.named(PodDisruptionBudget.class, name).getSpec();
    var policy = manifests.named(NetworkPolicy.class, name).getSpec();
    var service = manifests.named(Service.class, name).getSpec();

    assertThat(
            List.of(
                set.getSpec().getSelector().getMatchLabels(),
                pod.getTopologySpreadConstraints().get(0).getLabelSelector().getMatchLabels(),
                budget.getSelector().getMatchLabels(),
                policy.getPodSelector().getMatchLabels(),
                service.getSelector()))
        .containsOnly(labels);
    assertThat(service.getPorts()).map(port -> port.getTargetPort().getStrVal()).isSubsetOf(ports);
    assertThat(policy.getIngress())
        .map(rule -> rule.getPorts().get(0).getPort())
        .allMatch(
            port ->
                declared.stream()
                    .anyMatch(
                        each ->
                            each.getName().equals(port.getStrVal())
                                || each.getContainerPort().equals(port.getIntVal())));
  }
}
