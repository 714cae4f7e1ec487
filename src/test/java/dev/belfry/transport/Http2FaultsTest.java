package dev.belfry.transport;

import static dev.belfry.spi.Outcome.Kind.DELIVERED;
import static dev.belfry.spi.Outcome.Kind.RETRY;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.testing.CertificateAuthority;
import dev.belfry.testing.CertificateAuthority.Issued;
import io.netty.handler.codec.http2.Http2Error;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpConnection;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.net.PemKeyCertOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** When a call over HTTP/2 is sent again, against a server that misbehaves as told. */
class Http2FaultsTest {
  @AutoClose private static TransportRig rig;
  private static Issued certificate;

  private final List<HttpVersion> versions = new CopyOnWriteArrayList<>();
  private final List<HttpConnection> connections = new CopyOnWriteArrayList<>();
  private String uri;

  @BeforeAll
  static void trust(@TempDir Path folder) throws IOException {
    var authority = new CertificateAuthority(folder);
    certificate = authority.issue("server", "IP:127.0.0.1");
    rig = new TransportRig(Map.of("transports:http:ca", authority.cert().toString()));
  }

  /** Starts a server that answers 200, except to the requests that the script takes. */
  private void serve(
      boolean offersHttp2,
      int firstScripted,
      int lastScripted,
      Consumer<HttpServerRequest> script) {
    var pem =
        new PemKeyCertOptions()
            .setCertPath("" + certificate.cert())
            .setKeyPath("" + certificate.key());
    var server =
        rig.vertx
            .createHttpServer(
                new HttpServerOptions().setSsl(true).setUseAlpn(offersHttp2).setKeyCertOptions(pem))
            .requestHandler(
                request -> {
                  versions.add(request.version());
                  connections.add(request.connection());
                  if (versions.size() >= firstScripted && versions.size() <= lastScripted) {
                    script.accept(request);
                  } else {
                    request.response().end();
                  }
                });
    uri = "https://127.0.0.1:" + TransportRig.join(server.listen(0, "127.0.0.1")).actualPort();
  }

  private static Consumer<HttpServerRequest> reset(Http2Error error) {
    return request -> request.response().reset(error.code());
  }

  private Outcome post() {
    return rig.deliver("http", "post", uri);
  }

  @Test
  void aServerWithoutHttp2GetsAConnectionForEachCall() {
    List<HttpServerRequest> held = new CopyOnWriteArrayList<>();
    serve(
        false,
        1,
        3,
        request -> {
          held.add(request);
          if (held.size() == 3) {
            held.forEach(each -> each.response().end());
          }
        });

    var calls = List.of(1, 2, 3).stream().map(each -> rig.start("http", "post", uri)).toList();

    assertThat(calls).allMatch(call -> call.outcome().kind() == DELIVERED);
    assertThat(versions).containsOnly(HttpVersion.HTTP_1_1);
  }

  @Test
  void anAnswerThatIsNotTlsIsNotQuoted() {
    var server =
        rig.vertx
            .createNetServer()
            .connectHandler(socket -> socket.end(Buffer.buffer("HTTP/1.1 400 private text")));
    uri = "https://127.0.0.1:" + TransportRig.join(server.listen(0, "127.0.0.1")).actualPort();

    assertThat(post().reason())
        .endsWith(": the answer is not TLS; if the server speaks plain HTTP, use http://");
  }

  @Test
  void aServerThatRequiresHttp1GetsItWithinTheAttemptAndFromThenOn() {
    serve(true, 1, 1, reset(Http2Error.HTTP_1_1_REQUIRED));

    assertThat(post().kind()).isEqualTo(DELIVERED);
    assertThat(post().kind()).isEqualTo(DELIVERED);
    assertThat(versions)
        .containsExactly(HttpVersion.HTTP_2, HttpVersion.HTTP_1_1, HttpVersion.HTTP_1_1);
  }

  @Test
  void anInterimAnswerThatCannotBePassedOverMovesTheNextAttemptToHttp1() {
    serve(true, 1, 1, request -> request.response().setStatusCode(102).writeHead());

    assertThat(post().kind()).isEqualTo(RETRY);
    assertThat(post().kind()).isEqualTo(DELIVERED);
    assertThat(versions).containsExactly(HttpVersion.HTTP_2, HttpVersion.HTTP_1_1);
  }

  @Test
  void aRefusedStreamIsSentAgainButNotForEver() {
    serve(true, 1, 12, reset(Http2Error.REFUSED_STREAM));

    assertThat(post().reason()).endsWith("refused the call");
    assertThat(versions).hasSize(11);
    assertThat(post().kind()).isEqualTo(DELIVERED);
  }

  @Test
  void aStreamThatFailsIsNotSentAgain() {
    serve(true, 2, 2, reset(Http2Error.INTERNAL_ERROR));
    post();

    assertThat(post().reason()).contains("reset the call");
    assertThat(versions).hasSize(2);
  }

  @Test
  void onlyAReusedConnectionThatClosesIsTakenForStale() {
    serve(true, 2, 3, request -> request.connection().close());
    post();

    assertThat(post().reason()).endsWith("closed without an answer");
    assertThat(versions).hasSize(3);
  }

  @Test
  void aConnectionThatGaveNoAnswerIsNotUsedAgain() {
    serve(true, 2, 2, request -> {});
    post();
    Callback brief = Callback.of("http", "post", uri).withTimeout(Duration.ofMillis(200));

    assertThat(rig.deliver(brief, Payload.none()).kind()).isEqualTo(RETRY);
    TransportRig.eventually().until(() -> versions.size() == 2);
    assertThat(post().kind()).isEqualTo(DELIVERED);
    assertThat(connections.get(2)).isNotSameAs(connections.get(1));
  }
}
