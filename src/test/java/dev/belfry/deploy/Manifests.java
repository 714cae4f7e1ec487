package dev.belfry.deploy;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.introspect.Annotated;
import com.fasterxml.jackson.databind.introspect.JacksonAnnotationIntrospector;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Tools;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import io.fabric8.kubernetes.api.model.PodTemplate;
import io.fabric8.kubernetes.api.model.PodTemplateSpec;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.apps.StatefulSet;
import io.fabric8.kubernetes.api.model.networking.v1.NetworkPolicy;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudget;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** What {@code kubectl kustomize} renders, parsed so that an unknown kind or field is an error. */
record Manifests(List<HasMetadata> objects) {
  private static final Map<String, Class<? extends HasMetadata>> KINDS =
      Map.of(
          "v1 ConfigMap", ConfigMap.class,
          "v1 Service", Service.class,
          "v1 PersistentVolumeClaim", PersistentVolumeClaim.class,
          "apps/v1 StatefulSet", StatefulSet.class,
          "policy/v1 PodDisruptionBudget", PodDisruptionBudget.class,
          "networking.k8s.io/v1 NetworkPolicy", NetworkPolicy.class);

  /** The model keeps unknown fields in a catch-all, which this takes away. */
  private static final ObjectMapper STRICT =
      new YAMLMapper()
          .enable(JsonParser.Feature.STRICT_DUPLICATE_DETECTION)
          .setAnnotationIntrospector(
              new JacksonAnnotationIntrospector() {
                @Override
                public Boolean hasAnySetter(Annotated member) {
                  return false;
                }
              });

  static Manifests render(String kustomization, Path scratch) throws IOException {
    // Some builds of kubectl ask the current cluster for its version, so it is given an absent one.
    Path config =
        Files.writeString(
            scratch.resolve("kubeconfig"),
            """
            current-context: none
            contexts: [{name: none, context: {cluster: none}}]
            clusters: [{name: none, cluster: {server: "http://127.0.0.1:%d"}}]
            """
                .formatted(Ports.free()));
    List<String> command =
        List.of(
            Tools.require("kubectl").toString(),
            "kustomize",
            Path.of(kustomization).toAbsolutePath().toString());
    BelfryProcess kubectl =
        BelfryProcess.program(scratch, 0, command).env("KUBECONFIG", config.toString()).start();
    assertThat(kubectl.awaitExit()).as(kubectl.output()).isZero();
    // Its warnings are YAML comments.
    return parse(kubectl.output());
  }

  static Manifests parse(String yaml) throws IOException {
    List<HasMetadata> objects = new ArrayList<>();
    for (JsonNode document :
        STRICT.readerFor(JsonNode.class).<JsonNode>readValues(yaml).readAll()) {
      String kind = document.path("apiVersion").asText() + " " + document.path("kind").asText();
      if (kind.equals("batch/v1 CronJob")) {
        objects.add(podOf(document));
      } else {
        assertThat(KINDS).containsKey(kind);
        objects.add(STRICT.treeToValue(document, KINDS.get(kind)));
      }
    }
    return new Manifests(objects);
  }

  /** Only a CronJob's pod is run here. {@link ApiServerIT} checks the rest. */
  private static PodTemplate podOf(JsonNode cronJob) throws IOException {
    var pod = new PodTemplate();
    pod.setTemplate(
        STRICT.treeToValue(cronJob.at("/spec/jobTemplate/spec/template"), PodTemplateSpec.class));
    return pod;
  }

  <T extends HasMetadata> List<T> all(Class<T> kind) {
    return objects.stream().filter(kind::isInstance).map(kind::cast).toList();
  }

  <T extends HasMetadata> T named(Class<T> kind, String name) {
    return all(kind).stream()
        .filter(object -> object.getMetadata().getName().equals(name))
        .findFirst()
        .orElseThrow(() -> new AssertionError("no " + kind.getSimpleName() + " is named " + name));
  }

  /** Returns the names that DNS gives the pods of a StatefulSet, even before they are ready. */
  List<String> hosts(StatefulSet set) {
    Service service = named(Service.class, set.getSpec().getServiceName());
    assertThat(service.getSpec().getClusterIP()).isEqualTo("None");
    assertThat(service.getSpec().getPublishNotReadyAddresses()).isTrue();
    List<String> hosts = new ArrayList<>();
    for (int ordinal = 0; ordinal < set.getSpec().getReplicas(); ordinal++) {
      hosts.add(set.getMetadata().getName() + "-" + ordinal + "." + set.getSpec().getServiceName());
    }
    return hosts;
  }
}
