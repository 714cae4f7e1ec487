package dev.belfry.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Starts a real nginx, as one process, so that killing it leaves no worker behind. */
public final class Nginx {
  private static final String CONFIG =
      """
      daemon off;
      master_process off;
      pid nginx.pid;
      events {}
      http {
        access_log off;
        client_body_temp_path temp;
        proxy_temp_path temp;
        fastcgi_temp_path temp;
        uwsgi_temp_path temp;
        scgi_temp_path temp;
        %s
        server {
          listen 127.0.0.1:%d;
          return 200;
        }
      }
      """;

  private Nginx() {}

  /** Returns once these {@code server} blocks are being served. */
  public static BelfryProcess start(Path folder, String servers) throws IOException {
    int readyPort = Ports.free();
    Path config = Files.createDirectories(folder).resolve("nginx.conf");
    Files.writeString(config, CONFIG.formatted(servers, readyPort));
    String nginx = Tools.require("nginx").toString();
    List<String> command =
        List.of(nginx, "-e", "stderr", "-p", folder + "/", "-c", config.toString());
    return BelfryProcess.program(folder, readyPort, command).start().awaitReady();
  }
}
