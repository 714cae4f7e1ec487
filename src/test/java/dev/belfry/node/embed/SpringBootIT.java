package dev.belfry.node.embed;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import io.netty.util.Version;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the Spring Boot example, on the versions of libraries that Boot chooses. */
class SpringBootIT {
  private static final Path EXAMPLE =
      Path.of(System.getProperty("belfry.examples", "target/examples"), "spring-boot-reminders")
          .toAbsolutePath();

  @TempDir Path folder;
  private final int belfryPort = Ports.free();

  @Test
  void firesATimerAndServesBothSetsOfMetrics() throws Exception {
    try (BelfryProcess app = application("-jar", EXAMPLE + "/target/reminders.jar")) {
      app.start().awaitOutput("Started RemindersApplication");

      assertThat(app.send("POST", "/reminders?order=7&seconds=1", "").statusCode()).isEqualTo(200);
      app.awaitOutput("Reminding order/7");

      assertThat(fromBelfry("/metrics"))
          .contains("belfry_lateness_seconds_count 1", "jvm_memory_used_bytes");
      assertThat(fromBelfry("/ui")).containsIgnoringCase("<!doctype html>");
      assertThat(app.get("/actuator/prometheus").body()).contains("http_server_requests_seconds");
      app.stop();
      assertThat(app.output()).doesNotContain(" ERROR ", "Exception");
    }
  }

  @Test
  void namesTheSettingWhenBootHasChosenAnOlderNetty() throws Exception {
    String built = Version.identify().get("netty-common").artifactVersion();
    String setting = "<netty.version>" + built + "</netty.version>";
    String classPath = EXAMPLE + "/target/classes:" + EXAMPLE + "/target/with-netty-4.1/*";
    try (BelfryProcess app =
        application(
            "-cp",
            classPath,
            "com.example.reminders.RemindersApplication",
            "--spring.main.web-application-type=none")) {

      assertThat(app.start().awaitExit()).isEqualTo(1);
      assertThat(app.output()).contains(setting, "has 4.1.").doesNotContain("NoClassDefFoundError");
    }
    assertThat(Files.readString(EXAMPLE.resolve("pom.xml"))).contains(setting);
    assertThat(Files.readString(Path.of("docs/embedding.md"))).contains(setting);
  }

  private BelfryProcess application(String... arguments) {
    int port = Ports.free();
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    return BelfryProcess.program(
            folder, port, List.of(java, "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"))
        .flags(arguments)
        .flags(
            "--server.address=127.0.0.1", "--server.port=" + port, "--belfry.port=" + belfryPort);
  }

  private String fromBelfry(String path) throws Exception {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + belfryPort + path))
            .version(HttpClient.Version.HTTP_1_1)
            .build();
    HttpClient client = HttpClient.newBuilder().followRedirects(HttpClient.Redirect.NORMAL).build();
    return client.send(request, HttpResponse.BodyHandlers.ofString()).body();
  }
}
