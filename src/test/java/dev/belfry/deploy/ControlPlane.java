package dev.belfry.deploy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.chaos.Eventually;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.CertificateAuthority;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Tools;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;

/**
 * A real etcd, API server, and Kubernetes's controllers for StatefulSets and disruption budgets, on
 * loopback. There is no scheduler and no kubelet, so pods exist but never run.
 */
final class ControlPlane implements AutoCloseable {
  private final String token = UUID.randomUUID().toString();
  private final int port = Ports.free();
  private final String url = "https://127.0.0.1:" + port;
  private final List<BelfryProcess> processes = new ArrayList<>();
  private final Path folder;
  private HttpClient http;

  ControlPlane(Path folder) {
    this.folder = folder;
  }

  void start() throws Exception {
    var authority = new CertificateAuthority(folder);
    authority.issue("server", "IP:127.0.0.1");
    authority.openssl("genrsa -out accounts.key 2048");
    http = TrustingClient.of(authority);
    Files.writeString(folder.resolve("tokens.csv"), token + ",test,test,system:masters\n");
    Files.writeString(
        folder.resolve("kubeconfig"),
        """
        apiVersion: v1
        kind: Config
        current-context: test
        contexts: [{name: test, context: {cluster: test, user: test}}]
        clusters: [{name: test, cluster: {server: "%s", certificate-authority: ca.crt}}]
        users: [{name: test, user: {token: "%s"}}]
        """
            .formatted(url, token));
    String etcd = "http://127.0.0.1:" + Ports.free();
    String peer = "http://127.0.0.1:" + Ports.free();
    serve(
        "etcd",
        """
        --data-dir=etcd --unsafe-no-fsync --listen-client-urls=%s --advertise-client-urls=%1$s
        --listen-peer-urls=%s --initial-advertise-peer-urls=%2$s --initial-cluster=default=%2$s
        """
            .formatted(etcd, peer));
    BelfryProcess server =
        serve(
            "kube-apiserver",
            """
        --etcd-servers=%s --bind-address=127.0.0.1 --advertise-address=127.0.0.1 --secure-port=%d
        --endpoint-reconciler-type=none --service-cluster-ip-range=10.96.0.0/24
        --tls-cert-file=server.crt --tls-private-key-file=server.key --token-auth-file=tokens.csv
        --authorization-mode=RBAC --disable-admission-plugins=ServiceAccount
        --service-account-issuer=%s --service-account-key-file=accounts.key
        --service-account-signing-key-file=accounts.key
        """
                .formatted(etcd, port, url));
    Eventually.holds(() -> "the API server is ready", () -> !server.isAlive() || isReady());
    assertThat(server.isAlive()).as("the API server runs").isTrue();
    serve(
        "kube-controller-manager",
        "--kubeconfig=kubeconfig --controllers=statefulset,disruption --leader-elect=false --secure-port=0 --kube-api-qps=200");
  }

  /** Prepares a program that knows of no cluster but this one. */
  BelfryProcess client(List<String> command) {
    return BelfryProcess.program(folder, 0, command)
        .env("KUBECONFIG", folder.resolve("kubeconfig").toString())
        .env("HOME", folder.toString())
        .env("PATH", Tools.require("kubectl").getParent() + ":" + System.getenv("PATH"));
  }

  /** Runs kubectl, which must succeed, and returns what it printed. */
  String kubectl(String namespace, String... arguments) {
    List<String> command =
        new ArrayList<>(List.of(Tools.require("kubectl").toString(), "--namespace", namespace));
    command.addAll(List.of(arguments));
    BelfryProcess kubectl = client(command).start();
    assertThat(kubectl.awaitExit()).as(kubectl.output()).isZero();
    return kubectl.output();
  }

  JsonObject get(String path) throws IOException, InterruptedException {
    return new JsonObject(send("GET", path, "").body());
  }

  HttpResponse<String> send(String method, String path, String json)
      throws IOException, InterruptedException {
    return http.send(
        HttpRequest.newBuilder(URI.create(url + path))
            .timeout(Duration.ofSeconds(30))
            .header("authorization", "Bearer " + token)
            .header(
                "content-type",
                method.equals("PATCH") ? "application/merge-patch+json" : "application/json")
            .method(method, HttpRequest.BodyPublishers.ofString(json))
            .build(),
        HttpResponse.BodyHandlers.ofString());
  }

  @Override
  public void close() {
    processes.forEach(BelfryProcess::close);
  }

  private boolean isReady() throws InterruptedException {
    try {
      return send("GET", "/readyz", "").statusCode() == 200;
    } catch (IOException notListening) {
      return false;
    }
  }

  private BelfryProcess serve(String program, String flags) {
    List<String> command = new ArrayList<>(List.of(Tools.require(program).toString()));
    command.addAll(List.of(flags.strip().split("\\s+")));
    BelfryProcess process = client(command);
    processes.add(process);
    return process.start();
  }
}
