package dev.belfry.deploy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.chaos.Eventually;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.upgrade.Release;
import io.vertx.core.json.JsonObject;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Gives the manifests to a real API server and its controllers. The test says who is ready. */
class ApiServerIT {
  private static final String READY =
      """
      {"status": {"phase": "Running", "conditions": [{"type": "Ready", "status": "%s"}]}}""";

  @TempDir static Path folder;
  private static ControlPlane kubernetes;
  private static int namespaces;

  private final String namespace = "test-" + ++namespaces;
  private final String podsPath = "/api/v1/namespaces/" + namespace + "/pods";

  /** The pods that have been made ready, in that order. */
  private final List<String> started = new ArrayList<>();

  @BeforeAll
  static void startControlPlane() throws Exception {
    kubernetes = new ControlPlane(folder.resolve("control-plane"));
    kubernetes.start();
  }

  @AfterAll
  static void stopControlPlane() {
    kubernetes.close();
  }

  @ParameterizedTest
  @CsvSource({"k8s, 6", "k8s/overlays/zones, 6", "k8s/backup, 0"})
  void aRestrictedNamespaceAdmitsANewInstallation(String kustomization, int pods) throws Exception {
    createNamespace();
    apply(Path.of(kustomization));
    Eventually.holds(() -> "the pods are admitted", () -> pods().size() == pods);
  }

  @Test
  void thatNamespaceObjectsToAPodThatIsLessConfined() throws Exception {
    createNamespace();
    String yaml = Files.readString(Path.of("k8s/belfry/statefulset.yaml"));
    Path loose =
        Files.writeString(folder.resolve("loose.yaml"), yaml.replace("runAsNonRoot: true", ""));

    assertThat(kubernetes.kubectl(namespace, "apply", "-f", loose.toString()))
        .contains("violate PodSecurity");
  }

  @ParameterizedTest
  @CsvSource({"overlays/single-node, 1, 1", "overlays/transports, 6, 3"})
  void anOverlayGoesOverTheReleasesOwn(String overlay, int pods, int nodes) throws Exception {
    install(released().resolve(overlay), pods);
    apply(Path.of("k8s", overlay));
    runUntil("the nodes are replaced", () -> started.size() == nodes);
  }

  @Test
  void anApplyOverTheReleaseRollsOnlyBelfryAndNatsRestartsWithinItsBudget() throws Exception {
    install(released(), 6);
    apply(Path.of("k8s"));
    runUntil("the nodes are replaced", () -> started.size() >= 3);
    assertThat(started).containsExactly("belfry-2", "belfry-1", "belfry-0");

    started.clear();
    setReady("belfry-nats-0", "False");
    Eventually.holds(() -> "the budget is used up", () -> natsBudget() == 0);
    String script = Path.of("k8s/restart-nats").toAbsolutePath().toString();
    try (BelfryProcess restart = kubernetes.client(List.of(script, "--namespace", namespace))) {
      restart.start().awaitOutput("disruption budget");
      startNewPods();
      assertThat(started).isEmpty();

      setReady("belfry-nats-0", "True");
      runUntil("the script ends", () -> !restart.isAlive());
      assertThat(restart.awaitExit()).as(restart.output()).isZero();
    }
    assertThat(started).containsExactly("belfry-nats-2", "belfry-nats-1", "belfry-nats-0");
  }

  @Test
  void theLonePodStaysWhileTheNewOnesWaitAndReturnsAsAMemberOnceDeleted() throws Exception {
    install(released().resolve("overlays/single-node"), 1);
    String lone = revision("belfry-0");

    apply(Path.of("k8s"));
    Eventually.holds(() -> "the new pods exist", () -> pods().size() == 6);
    awaitController();
    assertThat(revision("belfry-0")).isEqualTo(lone);

    kubernetes.kubectl(namespace, "delete", "pod", "belfry-0");
    Eventually.holds(() -> "it is back", () -> pods().size() == 6);
    assertThat(revision("belfry-0")).isEqualTo(revision("belfry-2")).isNotEqualTo(lone);
  }

  @Test
  void aPartitionHoldsTheStepToTlsAtOnePod() throws Exception {
    install(Path.of("k8s"), 6);
    holdRolloutAt(2);
    apply(Path.of("k8s/overlays/tls"));
    runUntil("one node is replaced", () -> !started.isEmpty());
    awaitController();
    startNewPods();
    assertThat(started).containsExactly("belfry-2");
    assertThat(pods().get("belfry-2").getJsonObject("spec").encode())
        .contains("\"scheme\":\"HTTPS\"")
        .doesNotContain("\"http\"");

    holdRolloutAt(0);
    runUntil("the others are replaced", () -> started.size() == 3);
  }

  @Test
  void podsThatAreNotReadyDoNotBlockADrain() throws Exception {
    install(Path.of("k8s"), 6);
    for (String pod : pods().keySet()) {
      setReady(pod, "False");
    }
    Eventually.holds(() -> "the budget is used up", () -> natsBudget() == 0);

    for (String pod : List.of("belfry-0", "belfry-nats-0")) {
      JsonObject eviction =
          JsonObject.of(
              "apiVersion",
              "policy/v1",
              "kind",
              "Eviction",
              "metadata",
              JsonObject.of("name", pod));
      var answer = kubernetes.send("POST", podsPath + "/" + pod + "/eviction", eviction.encode());
      assertThat(answer.statusCode()).as(answer.body()).isEqualTo(201);
    }
  }

  private Path released() throws Exception {
    return Release.latest().extract("k8s", folder.resolve(namespace));
  }

  private void createNamespace() throws Exception {
    JsonObject labels =
        JsonObject.of(
            "pod-security.kubernetes.io/enforce",
            "restricted",
            "pod-security.kubernetes.io/warn",
            "restricted");
    JsonObject body = JsonObject.of("metadata", JsonObject.of("name", namespace, "labels", labels));
    assertThat(kubernetes.send("POST", "/api/v1/namespaces", body.encode()).statusCode())
        .isEqualTo(201);
  }

  private void install(Path kustomization, int pods) throws Exception {
    createNamespace();
    apply(kustomization);
    runUntil("the pods are admitted", () -> started.size() == pods);
    awaitController();
    started.clear();
  }

  private void apply(Path kustomization) {
    assertThat(
            kubernetes.kubectl(namespace, "apply", "-k", kustomization.toAbsolutePath().toString()))
        .doesNotContain("violate PodSecurity", "unknown field");
  }

  private void holdRolloutAt(int partition) {
    String patch =
        "{\"spec\": {\"updateStrategy\": {\"rollingUpdate\": {\"partition\": " + partition + "}}}}";
    kubernetes.kubectl(namespace, "patch", "statefulset", "belfry", "-p", patch);
  }

  private void runUntil(String what, Callable<Boolean> condition) {
    Eventually.holds(
        () -> what + ", after " + started,
        () -> {
          startNewPods();
          return condition.call();
        });
  }

  private void startNewPods() throws Exception {
    for (Map.Entry<String, JsonObject> pod : pods().entrySet()) {
      if (pod.getValue().getJsonObject("status").getString("phase").equals("Pending")) {
        setReady(pod.getKey(), "True");
        started.add(pod.getKey());
      }
    }
  }

  private void setReady(String pod, String status) throws Exception {
    var answer =
        kubernetes.send("PATCH", podsPath + "/" + pod + "/status", READY.formatted(status));
    assertThat(answer.statusCode()).as(answer.body()).isEqualTo(200);
  }

  /** Waits until the controller has acted on Belfry's StatefulSet and pods as they are now. */
  private void awaitController() {
    Eventually.holds(
        () -> "the controller has caught up",
        () -> {
          JsonObject set =
              kubernetes.get("/apis/apps/v1/namespaces/" + namespace + "/statefulsets/belfry");
          JsonObject status = set.getJsonObject("status");
          long running =
              pods().entrySet().stream()
                  .filter(pod -> pod.getKey().matches("belfry-\\d"))
                  .filter(pod -> pod.getValue().getJsonObject("status").containsKey("conditions"))
                  .count();
          return set.getJsonObject("metadata")
                  .getLong("generation")
                  .equals(status.getLong("observedGeneration"))
              && status.getInteger("readyReplicas", 0) == running;
        });
  }

  private int natsBudget() throws Exception {
    return kubernetes
        .get("/apis/policy/v1/namespaces/" + namespace + "/poddisruptionbudgets/belfry-nats")
        .getJsonObject("status")
        .getInteger("disruptionsAllowed");
  }

  private String revision(String pod) throws Exception {
    return pods()
        .get(pod)
        .getJsonObject("metadata")
        .getJsonObject("labels")
        .getString("controller-revision-hash");
  }

  private Map<String, JsonObject> pods() throws Exception {
    Map<String, JsonObject> pods = new TreeMap<>();
    for (Object item : kubernetes.get(podsPath).getJsonArray("items")) {
      JsonObject pod = (JsonObject) item;
      pods.put(pod.getJsonObject("metadata").getString("name"), pod);
    }
    return pods;
  }
}
