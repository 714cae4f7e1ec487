package dev.belfry.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.belfry.http.LiveNode;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Receiver;
import dev.belfry.testing.Tools;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A node resolves names as the C library does. It runs in namespaces of its own, which have only
 * loopback, a name server on port 53, and the files that a Kubernetes pod has in {@code /etc}.
 */
class SystemResolverIT {
  private static final String ENTER =
      """
      "$0" link set lo up || exit
      for file in resolv.conf hosts nsswitch.conf; do mount --bind $file /etc/$file || exit; done
      echo entered && exec "$@"
      """;

  @Test
  void searchDomainsAFinalDotAndTheHostsFileMeanWhatTheyDoToOtherPrograms(@TempDir Path folder)
      throws IOException {
    Files.writeString(
        folder.resolve("resolv.conf"),
        "nameserver 127.0.0.1\nsearch svc.cluster.test\noptions ndots:5\n");
    Files.writeString(folder.resolve("hosts"), "127.0.0.1 localhost\n");
    Files.writeString(folder.resolve("nsswitch.conf"), "hosts: files dns\n");
    List<String> command =
        List.of(
            Tools.require("unshare").toString(),
            "-rmn",
            "sh",
            "-c",
            ENTER,
            Tools.require("ip").toString(),
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:TieredStopAtLevel=1",
            "-cp",
            System.getProperty("java.class.path"),
            SystemResolverIT.class.getName());

    try (BelfryProcess inside =
        BelfryProcess.program(folder, 0, command).env("RESOLV_MULTI", "on")) {
      int status = inside.start().awaitExit();
      assumeTrue(inside.output().contains("entered"), () -> "no namespaces: " + inside.output());
      assertThat(status).as(inside.output()).isZero();
    }
  }

  /** The part that runs in the namespaces. Only 127.0.0.1 has a receiver. */
  public static void main(String[] none) throws IOException {
    try (NameServer dns = new NameServer(53);
        Receiver receiver = Receiver.start();
        LiveNode node = new LiveNode(Map.of())) {
      dns.set("orders.shop.svc.cluster.test", "127.0.0.1");
      dns.set("orders.shop", "127.0.0.2");
      reach("orders.shop", node, receiver);
      assertThat(dns.asked).doesNotContain("orders.shop");

      dns.set("public.test.svc.cluster.test", "127.0.0.2");
      dns.set("public.test", "127.0.0.1");
      assertThat(reach("public.test.", node, receiver).header("host")).startsWith("public.test:");
      assertThat(dns.asked).doesNotContain("public.test.svc.cluster.test");

      Files.writeString(
          Path.of("hosts"), "127.0.0.2 added\n127.0.0.1 added\n", StandardOpenOption.APPEND);
      reach("added", node, receiver);
      reach("app.localhost", node, receiver);
      reach("localhost.", node, receiver);
    }
  }

  private static Receiver.Call reach(String host, LiveNode node, Receiver receiver)
      throws IOException {
    String timer =
        """
        {"timeout": 1, "callback": {"transport": "http", "method": "post", "uri": "http://%s:%d/"}}"""
            .formatted(host, receiver.port());
    var create =
        (HttpURLConnection)
            URI.create("http://127.0.0.1:" + node.port() + "/timer").toURL().openConnection();
    create.setDoOutput(true);
    create.setRequestProperty("x-timer-id", host);
    create.getOutputStream().write(timer.getBytes(StandardCharsets.UTF_8));
    assertThat(create.getResponseCode()).isEqualTo(201);
    return receiver.await(host);
  }
}
