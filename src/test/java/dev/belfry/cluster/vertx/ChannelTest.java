package dev.belfry.cluster.vertx;

import static dev.belfry.cluster.channel.Calls.failure;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.belfry.Call;
import dev.belfry.CallException;
import dev.belfry.CallException.Kind;
import dev.belfry.Channel;
import dev.belfry.Member;
import dev.belfry.cluster.channel.ManualMembership;
import dev.belfry.cluster.membership.Peer;
import dev.belfry.config.StartException;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import io.netty.handler.ssl.JdkSslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.eventbus.DeliveryContext;
import java.io.IOException;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The channel between real nodes. NATS has no JetStream here, since calls must not need it. */
@Timeout(120)
class ChannelTest {
  private static final Duration TIMEOUT = Duration.ofSeconds(60);
  private static final Call ECHO = call("echo");

  private static NatsServer server;
  private static Vertx vertx;
  private static TestNode a;
  private static TestNode b;

  @BeforeAll
  static void start() {
    server = NatsServer.start(1, 0, "");
    vertx = Vertx.vertx();
    a = node("main", "a", 0);
    b = node("main", "b", 0);
    awaitAnswer(a, "b");
  }

  @AfterAll
  static void stop() {
    a.close();
    b.close();
    vertx.close().await();
    server.close();
  }

  @Test
  void aCallCarriesItsCallerHeadersBodyAndDeadline() {
    var seen = new CompletableFuture<Channel.Request>();
    b.channel()
        .register(
            "look",
            request -> {
              seen.complete(request);
              return Future.succeededFuture(Buffer.buffer("seen"));
            });

    Buffer answer = a.channel().call("b", call("look").withHeader("Größe", "🔔\r\n")).await();

    assertThat(answer).hasToString("seen");
    assertThat(seen.join().caller()).isEqualTo("a");
    assertThat(seen.join().headers()).isEqualTo(Map.of("größe", "🔔\r\n"));
    assertThat(seen.join().body()).hasToString("hi");
    assertThat(seen.join().remaining()).isPositive().isLessThan(TIMEOUT);
  }

  @Test
  void theAnswerArrivesOnTheCallersContext() {
    Context context = vertx.getOrCreateContext();
    var answeredOn = new CompletableFuture<Context>();

    context.runOnContext(
        ignored ->
            a.channel()
                .call("b", ECHO)
                .onComplete(answer -> answeredOn.complete(Vertx.currentContext())));

    assertThat(answeredOn.join()).isSameAs(context);
  }

  @Test
  void manyCallsAtOnceEachGetTheirOwnBytesBack() {
    Random random = new Random(1);
    List<Buffer> bodies = new ArrayList<>();
    for (int i = 0; i < 2_000; i++) {
      byte[] bytes = new byte[i % 500 == 1 ? 1 << 20 : i % 100];
      random.nextBytes(bytes);
      bodies.add(Buffer.buffer(bytes));
    }

    List<Future<Buffer>> answers =
        bodies.stream()
            .map(body -> a.channel().call("b", Call.to("echo", body).withTimeout(TIMEOUT)))
            .toList();

    assertThat(answers.stream().map(answer -> answer.await()).toList().equals(bodies)).isTrue();
  }

  @ParameterizedTest
  @EnumSource
  void anEndpointsErrorKeepsItsKindAndMessage(Kind kind) {
    b.channel()
        .register(kind.name(), request -> Future.failedFuture(new CallException(kind, "why")));

    CallException failure = failure(a.channel().call("b", call(kind.name())));

    assertThat(failure.kind()).isEqualTo(kind);
    assertThat(failure).hasMessage("why");
  }

  @Test
  void garbageOnThePortIsCountedAndDropped() throws IOException {
    long before = b.cluster().dropped();

    try (Socket socket = new Socket("127.0.0.1", b.cluster().port())) {
      socket.getOutputStream().write("GET / HTTP/1.1\r\n\r\n".getBytes());
      eventually(() -> b.cluster().dropped() == before + 1);
    }

    assertThat(a.channel().call("b", ECHO).await()).hasToString("hi");
  }

  @Test
  void aGarbledFrameFromAMemberIsCountedAndDropped() {
    long before = b.cluster().dropped();

    a.cluster().eventBus().send(addressOf(b), Buffer.buffer("garbage"));
    a.cluster().eventBus().send(addressOf(b), "not even bytes");

    eventually(() -> b.cluster().dropped() == before + 2);
    assertThat(a.channel().call("b", ECHO).await()).hasToString("hi");
  }

  @Test
  void aCallInANewerFormatIsDeclinedWithTheFix() {
    CallException failure = echoWithANewerFormatFrom(a);

    assertThat(failure).hasMessageContainingAll("format 2", "Upgrade");
    assertThat(failure.kind()).isEqualTo(Kind.DECLINED);
  }

  @Test
  void anAnswerInANewerFormatFailsTheCallWithTheFix() {
    CallException failure = echoWithANewerFormatFrom(b);

    assertThat(failure).hasMessageContainingAll("format 2", "Upgrade");
    assertThat(failure.kind()).isEqualTo(Kind.UNEXPECTED);
  }

  @Test
  void aNodeThatTheOtherDoesNotKnowReachesNoEndpointUntilItIsAMemberNorAfterwards() {
    ClusteredVertx host = ClusteredVertx.start(vertx, a.nats(), "main", "127.0.0.1", 0).await();
    ClusteredVertx guest = ClusteredVertx.start(vertx, a.nats(), "main", "127.0.0.1", 0).await();
    var hostView =
        new ManualMembership(Peer.alive("host", "127.0.0.1:" + host.port(), host.labels()));
    var guestView =
        new ManualMembership(Peer.alive("guest", "127.0.0.1:" + guest.port(), guest.labels()));
    List<Member> both = List.of(hostView.self(), guestView.self());
    host.follow(hostView);
    guest.follow(guestView);
    guestView.believe(both);
    var reached = new AtomicInteger();
    host.channel()
        .register(
            "echo",
            request -> Future.succeededFuture(Buffer.buffer("" + reached.incrementAndGet())));

    assertThat(failure(guest.channel().call("host", ECHO)).kind()).isEqualTo(Kind.DECLINED);
    eventually(() -> host.dropped() == 1);

    hostView.believe(both);
    assertThat(guest.channel().call("host", ECHO.withRetries(1_000, Duration.ofMillis(10))).await())
        .hasToString("1");

    hostView.believe(List.of(hostView.self()));
    assertThat(failure(guest.channel().call("host", ECHO)).kind())
        .isIn(Kind.DECLINED, Kind.UNEXPECTED);
    assertThat(reached).hasValue(1);
    Future.join(host.close(), guest.close()).await();
  }

  @Test
  void aNonMemberWithAKeyOfItsOwnOrNoneIsRefusedInTheHandshake() throws Exception {
    NodeKey key = NodeKey.generate();
    long before = b.cluster().dropped();

    for (SslContextBuilder stranger :
        List.of(
            SslContextBuilder.forClient(),
            SslContextBuilder.forClient().keyManager(key.key(), key.certificate()))) {
      var tls = (JdkSslContext) stranger.trustManager(InsecureTrustManagerFactory.INSTANCE).build();
      try (var socket =
          (SSLSocket)
              tls.context().getSocketFactory().createSocket("127.0.0.1", b.cluster().port())) {
        assertThatThrownBy(socket::startHandshake).isInstanceOf(IOException.class);
      }
    }

    eventually(() -> b.cluster().dropped() == before + 2);
  }

  @Test
  void twoClusterNamesOnOneNatsNeverMix() {
    a.cluster()
        .eventBus()
        .consumer("greeting", message -> message.reply("hello"))
        .completion()
        .await();
    try (TestNode other = node("other", "c", 0)) {
      assertThat(b.cluster().eventBus().request("greeting", "").await().body()).isEqualTo("hello");

      assertThatThrownBy(other.cluster().eventBus().request("greeting", "")::await)
          .hasMessageContaining("No handlers");
      assertThat(failure(other.channel().call("a", ECHO)).kind()).isEqualTo(Kind.DECLINED);
      assertThat(failure(a.channel().call("c", ECHO)).kind()).isEqualTo(Kind.DECLINED);
    }
  }

  @Test
  void callsGoOnWhileNatsIsDownEvenOverANewConnection() {
    try (NatsServer own = NatsServer.start(1, 0, "");
        TestNode x = TestNode.start(vertx, own.settings(), "outage", "x", 0);
        TestNode y = TestNode.start(vertx, own.settings(), "outage", "y", 0)) {
      eventually(
          () -> x.membership().reachable().size() == 2 && y.membership().reachable().size() == 2);
      own.kill();
      eventually(() -> !x.nats().connected());

      assertThat(x.channel().call("y", ECHO).await()).hasToString("hi");
    }
  }

  @Test
  void aPortInUseIsExplained() {
    assertThatThrownBy(
            ClusteredVertx.start(vertx, a.nats(), "main", "127.0.0.1", a.cluster().port())::await)
        .isInstanceOf(StartException.class)
        .hasMessageContainingAll(":" + a.cluster().port(), "channel:port");
  }

  @Test
  void aMemberThatRestartsIsCalledAgainAndClosingLeavesNoThread() {
    int port = Ports.free();
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    Vertx own = Vertx.vertx();
    TestNode c = TestNode.start(own, server.settings(), "restart", "c", 0);

    for (int start = 0; start < 2; start++) {
      try (TestNode d = TestNode.start(own, server.settings(), "restart", "d", port)) {
        awaitAnswer(c, "d");
        awaitAnswer(d, "c");
      }
    }
    c.close();
    own.close().await();

    assertThat(Ports.isFree(port)).isTrue();
    await()
        .pollInSameThread()
        .atMost(TIMEOUT)
        .untilAsserted(
            () ->
                assertThat(Thread.getAllStackTraces().keySet())
                    .filteredOn(thread -> !before.contains(thread))
                    .isEmpty());
  }

  private static TestNode node(String clusterName, String identity, int port) {
    return TestNode.start(vertx, server.settings(), clusterName, identity, port);
  }

  private static CallException echoWithANewerFormatFrom(TestNode newer) {
    Handler<DeliveryContext<Object>> upgrade =
        delivery -> {
          ((Buffer) delivery.body()).setByte(0, (byte) (Frame.VERSION + 1));
          delivery.next();
        };
    newer.cluster().eventBus().addOutboundInterceptor(upgrade);
    try {
      return failure(a.channel().call("b", ECHO.withTimeout(Duration.ofSeconds(10))));
    } finally {
      newer.cluster().eventBus().removeOutboundInterceptor(upgrade);
    }
  }

  private static String addressOf(TestNode node) {
    return EventBusCallTransport.ADDRESS_PREFIX
        + node.cluster().labels().get(NodeDirectory.NODE_ID_LABEL);
  }

  static Call call(String endpoint) {
    return Call.to(endpoint, Buffer.buffer("hi")).withTimeout(TIMEOUT);
  }

  static void awaitAnswer(TestNode from, String to) {
    eventually(() -> from.channel().call(to, ECHO).map(true).otherwise(false).await());
  }

  static void eventually(Callable<Boolean> condition) {
    await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(20))
        .atMost(TIMEOUT)
        .until(condition);
  }
}
