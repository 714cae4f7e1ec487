package dev.belfry.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.standardwebhooks.Webhook;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ListenIT {
  private static final String SECRET = "whsec_bGlzdGVuLXRlc3Qtc2VjcmV0LTAxMjM0NTY3";
  private static final int PORT = Ports.free();

  @TempDir static Path folder;
  private static BelfryProcess listener;

  @BeforeAll
  static void listen() {
    listener =
        BelfryProcess.command(folder, "listen", "--port=" + PORT)
            .env("transports__http__secrets", "whsec_b3RoZXI=," + SECRET)
            .start()
            .awaitOutput("Listening on http://127.0.0.1:" + PORT + ", checking signatures");
  }

  @AfterAll
  static void stop() {
    listener.close();
  }

  @Test
  void printsTheCallOfTheReadmesFirstTimer() throws Exception {
    Matcher curl =
        Pattern.compile("(?s)```sh\n(curl .*?)```").matcher(Files.readString(Path.of("README.md")));
    assertThat(curl.find()).isTrue();
    try (BelfryProcess node = BelfryProcess.node(folder, "--transports:http:secrets=" + SECRET)) {
      node.start().awaitReady();
      String script =
          curl.group(1)
              .replace(":3000/", ":" + node.port() + "/")
              .replace(":9000/", ":" + PORT + "/");
      BelfryProcess shell = BelfryProcess.program(folder, 0, List.of("sh", "-c", script));
      assertThat(shell.start().awaitExit()).isZero();

      assertThat(listener.awaitOutput("{\"order\": 7}").output())
          .containsPattern(
              "\\d+ ms late  signature ok  answered 200  POST /remind  attempt 1  timer \\S+\n");
    }
  }

  @Test
  void refusesACallThatIsUnsignedAlteredOrOld() throws Exception {
    long now = System.currentTimeMillis() / 1000;

    assertThat(post("/missing", "a", now, "")).isEqualTo(401);
    assertThat(post("/altered", "b", now, sign(now, "a"))).isEqualTo(401);
    assertThat(post("/old", "a", now - 3600, sign(now - 3600, "a"))).isEqualTo(401);
    assertThat(post("/rotated", "a", now, "v1,AAAA " + sign(now, "a"))).isEqualTo(200);
    assertThat(listener.output())
        .contains(
            "SIGNATURE MISSING  answered 401  POST /missing",
            "SIGNATURE WRONG  answered 401  POST /altered",
            "SIGNATURE STALE  answered 401  POST /old");
  }

  @Test
  void showsTextThatWouldSteerATerminalAsEscapes() throws Exception {
    String reverse = Character.toString(0x202e);
    post("/text", "\033[2J\r\n\233" + reverse + "é" + "x".repeat(5000), 0, "");

    assertThat(listener.output())
        .contains("\\x1b[2J\\x0d\\n\\x9b\\" + "u202eéxxx", "... (3009 more characters)")
        .doesNotContain("\033", "\r", "\233", reverse);
  }

  @Test
  void saysWhatToDoWhenThePortIsTaken() {
    BelfryProcess second = BelfryProcess.command(folder, "listen", "--port=" + PORT).start();

    assertThat(second.awaitExit()).isEqualTo(1);
    assertThat(second.output()).contains("cannot listen on", "another --port").hasLineCount(1);
  }

  private static String sign(long seconds, String body) throws Exception {
    return new Webhook(SECRET).sign("call", seconds, body);
  }

  private static int post(String path, String body, long seconds, String signature)
      throws Exception {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + PORT + path))
            .version(HttpClient.Version.HTTP_1_1)
            .headers("webhook-id", "call", "webhook-timestamp", "" + seconds)
            .header("webhook-signature", signature)
            .POST(HttpRequest.BodyPublishers.ofString(body))
            .build();
    return HttpClient.newHttpClient()
        .send(request, HttpResponse.BodyHandlers.discarding())
        .statusCode();
  }
}
