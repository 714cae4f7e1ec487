package dev.belfry.deploy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.chaos.Eventually;
import dev.belfry.chaos.Load;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.CertificateAuthority;
import io.fabric8.kubernetes.api.model.PodTemplate;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Base64;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Follows docs/deploying.md with the rendered manifests, as processes on loopback, under load. */
class KubernetesIT {
  private static final int TIMERS_A_SECOND = 40;
  private static final int LARGE_TIMERS = 2_000;
  private static final int LARGE_TIMER_BYTES = 15_000;

  /** It starts as a number would, which NATS must not take it for. */
  private static final String FIRST_PASSWORD = "12e4c0ffee";

  @TempDir Path folder;
  private CertificateAuthority authority;
  private Namespace namespace;
  private Ingress ingress;
  private Load load;
  private String token = "first-token";

  @AfterEach
  void deleteNamespace() throws Exception {
    for (AutoCloseable part : new AutoCloseable[] {load, ingress, namespace}) {
      if (part != null) {
        part.close();
      }
    }
  }

  @Test
  void oneNodeWithLargePartitionsGrowsAndRollsOutTls() throws Exception {
    install("k8s/overlays/single-node", "belfry");
    storeLargeTimers();
    startLoad();

    growIntoACluster();
    withNoFailedRequest(this::turnOnTls);

    load.finish("growth and TLS");
    backUpAndRestore();
  }

  @Test
  void aClusterStartsColdRotatesEverySecretAndOutlivesNats() throws Exception {
    install("k8s", "belfry", "belfry-nats");
    startLoad();

    withNoFailedRequest(this::rotateTheToken);
    teachNatsTheNewPasswords();
    withNoFailedRequest(this::rollOutWithTheNewPassword);
    dropTheOldPasswordsInAnOutageOfNats();

    load.finish("rotation");
  }

  /** The Secret has only the keys that release 1.0 required. */
  private void install(String kustomization, String... sets) throws Exception {
    authority = new CertificateAuthority(folder.resolve("authority"));
    namespace = new Namespace(folder, authority);
    ingress = new Ingress(namespace, authority, token, folder);
    namespace.patchSecret("belfry", "tokens", token, "nats-password", FIRST_PASSWORD);
    namespace.apply(kustomization);
    Stream.of(sets).flatMap(set -> namespace.scale(set).stream()).toList().forEach(Pod::awaitReady);
  }

  private void startLoad() {
    load = new Load(() -> List.of(ingress.address()), TIMERS_A_SECOND);
    load.carryOn();
  }

  private void storeLargeTimers() {
    byte[] noise = new byte[LARGE_TIMER_BYTES];
    new Random(1).nextBytes(noise);
    JsonObject callback =
        JsonObject.of("transport", "http", "method", "post", "uri", ingress.address().url());
    JsonObject timer =
        JsonObject.of(
            "timeout",
            86_400_000,
            "data",
            Base64.getEncoder().encodeToString(noise),
            "callback",
            callback);
    String hundred = new JsonArray(Collections.nCopies(100, timer)).encode();
    for (int stored = 0; stored < LARGE_TIMERS; stored += 100) {
      assertThat(ingress.address().send("POST", "/timers", hundred).statusCode()).isEqualTo(200);
    }
  }

  /** The new nodes come up before NATS does, and the lone one serves until it is deleted. */
  private void growIntoACluster() throws Exception {
    Pod lone = namespace.pods("belfry").get(0);
    namespace.apply("k8s");
    List<Pod> added = namespace.scale("belfry");
    added.forEach(pod -> pod.process().awaitOutput("This node waits for it"));
    namespace.scale("belfry-nats").forEach(Pod::awaitReady);
    Eventually.holds(
        () -> "the new nodes wait for the one that has the timers",
        () -> added.stream().anyMatch(pod -> pod.get("/ready", token).body().contains("founder")));
    load.carryOn();
    assertThat(added).noneMatch(Pod::isReady);

    namespace.replace(lone);
    added.forEach(Pod::awaitReady);
    load.carryOn();
  }

  private void rotateTheToken() throws IOException {
    String old = token;
    token = "second-token";
    namespace.patchSecret("belfry", "tokens", old + "," + token, "read-tokens", "reader");
    awaitStatus(token, 200);
    awaitStatus("reader", 200);
    ingress.useToken(token);
    load.carryOn();
    namespace.patchSecret("belfry", "tokens", token);
    awaitStatus(old, 401);
  }

  /** A server that had split from the others would never pass its startup probe. */
  private void teachNatsTheNewPasswords() throws IOException {
    namespace.patchSecret(
        "belfry",
        "route-password",
        "34e5route",
        "other-route-password",
        FIRST_PASSWORD,
        "other-nats-user",
        "belfry2",
        "other-nats-password",
        "56e7client");
    for (Pod server : namespace.pods("belfry-nats")) {
      load.during(() -> namespace.replace(server));
      assertThat(server.process().output()).contains("lame duck");
    }
    load.during(this::awaitCalm);
  }

  private void rollOutWithTheNewPassword() throws IOException {
    namespace.patchSecret(
        "belfry",
        "nats-user",
        "belfry2",
        "nats-password",
        "56e7client",
        "other-nats-user",
        "belfry",
        "other-nats-password",
        FIRST_PASSWORD);
    namespace.apply("k8s/overlays/transports");
    namespace.pods("belfry").forEach(this::roll);
    assertThat(ingress.address().get("/transports").body()).contains("\"log\"");
  }

  private void turnOnTls() throws IOException {
    CertificateAuthority.Issued issued = authority.issue("belfry", "IP:" + Loopback.ADDRESS);
    namespace.patchSecret(
        "belfry-tls",
        "tls.crt",
        Files.readString(issued.cert()),
        "tls.key",
        Files.readString(issued.key()),
        "ca.crt",
        Files.readString(authority.cert()));
    namespace.apply("k8s/overlays/tls");
    List<Pod> plain = namespace.pods("belfry");
    roll(plain.get(0));
    ingress.useHttps();
    plain.subList(1, plain.size()).forEach(this::roll);
  }

  private void dropTheOldPasswordsInAnOutageOfNats() throws IOException {
    namespace.patchSecret(
        "belfry", "other-route-password", "", "other-nats-user", "", "other-nats-password", "");
    List<Pod> nodes = namespace.pods("belfry");
    List<Pod> servers = namespace.pods("belfry-nats");
    load.during(
        () -> {
          servers.forEach(Pod::close);
          Eventually.holds(() -> "no node is ready", () -> nodes.stream().noneMatch(Pod::isReady));
          assertThat(nodes).allMatch(Pod::isLive);
          servers.stream().map(namespace::recreate).toList().forEach(Pod::awaitReady);
          awaitCalm();
        });
  }

  private void backUpAndRestore() throws IOException {
    Manifests backup = Manifests.render("k8s/backup", folder);
    var job = backup.all(PodTemplate.class).get(0);
    try (Pod pod = namespace.job(job.getTemplate().getSpec(), backup)) {
      Path volume = folder.resolve("job/backup");
      Path expired = Files.createFile(volume.resolve("timers-20000101T000000Z.jsonl"));
      Files.setLastModifiedTime(expired, FileTime.fromMillis(0));
      BelfryProcess script = pod.process().env("BELFRY_URL", namespace.pods("belfry").get(0).url());

      assertThat(script.start().awaitExit()).as(script.output()).isZero();
      assertThat(script.output()).contains("Exported " + LARGE_TIMERS + " timers");
      assertThat(expired).doesNotExist();

      assertThat(script.env("RESTORE", "latest").start().awaitExit()).as(script.output()).isZero();
      assertThat(script.output()).contains(String.valueOf(LARGE_TIMERS));
    }
  }

  /** Kubernetes deletes the next pod as soon as the last one is ready, and asks nothing else. */
  private void roll(Pod pod) {
    namespace.replace(pod);
    assertThat(pod.process().output())
        .contains("handed over to belfry-")
        .doesNotContain("to any node");
    Pod replacement =
        namespace.pods("belfry").stream()
            .filter(each -> each.name().equals(pod.name()))
            .findFirst()
            .orElseThrow();
    assertThat(new JsonObject(replacement.get("/cluster", token).body()).getJsonArray("partitions"))
        .map(JsonObject.class::cast)
        .allMatch(partition -> partition.getString("standby") != null, "has a standby in sync")
        .anyMatch(partition -> pod.name().equals(partition.getString("owner")));
  }

  /** Waits until the nodes have recovered, and have answered what they took before that. */
  private void awaitCalm() {
    List<Pod> nodes = namespace.pods("belfry");
    Eventually.holds(
        () -> "the cluster is settled",
        () -> {
          int failures = load.failures().size();
          load.carryOn();
          return load.failures().size() == failures
              && nodes.stream().allMatch(pod -> pod.get("/settled", token).statusCode() == 200);
        });
  }

  private void awaitStatus(String shown, int status) {
    Eventually.holds(
        () -> "every node answers " + shown + " with " + status,
        () ->
            namespace.pods("belfry").stream()
                .allMatch(pod -> pod.get("/cluster", shown).statusCode() == status));
  }

  private void withNoFailedRequest(Step step) throws IOException {
    awaitCalm();
    List<String> before = load.failures();
    step.run();
    load.carryOn();
    assertThat(load.failures().stream().skip(before.size())).isEmpty();
  }

  private interface Step {
    void run() throws IOException;
  }
}
