package dev.belfry.cli.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.http.LiveNode;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Nginx;
import dev.belfry.testing.Ports;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BehindProxyTest {
  /** The first passes the prefix on. The second takes it off, and keeps the path's escapes. */
  private static final String SERVERS =
      """
      server {
        listen 127.0.0.1:%d;
        location /belfry/ { proxy_pass http://127.0.0.1:%d; }
      }
      server {
        listen 127.0.0.1:%d;
        location /belfry/ {
          if ($request_uri ~ ^/belfry(/.*)) { proxy_pass http://127.0.0.1:%2$d$1; }
        }
      }
      """;

  @Test
  void commandsWorkThroughNginxWhetherOrNotItPassesThePrefixOn(@TempDir Path folder)
      throws IOException {
    int passing = Ports.free();
    int stripping = Ports.free();
    try (LiveNode node = new LiveNode(Map.of("api:prefix", "/belfry"));
        BelfryProcess nginx =
            Nginx.start(folder, SERVERS.formatted(passing, node.port(), stripping))) {
      for (int port : new int[] {passing, stripping}) {
        String url = "--url=127.0.0.1:" + port + "/belfry/";
        String id = "a/b é " + port;

        Run created = timer("create", nginx.url(), "--in=1h", "--id=" + id, "--tag=t", url);

        assertThat(created.out()).as(created.err()).isEqualToIgnoringNewLines(id);
        assertThat(timer("get", id, url).out()).containsPattern("state +pending");
        assertThat(timer("list", "--tag=t", url).out()).contains(id);
        assertThat(timer("cancel", id, url).status()).isZero();
        assertThat(Run.of(new ClusterCommand(), url).out()).contains("alive");
        assertThat(timer("list", "--url=127.0.0.1:" + port).err()).contains("404", "Belfry node?");
      }
    }
  }

  private static Run timer(String... arguments) {
    return Run.of(new TimerCommand(), arguments);
  }
}
