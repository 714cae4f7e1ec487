package dev.belfry.transport;

import static dev.belfry.spi.Outcome.Kind.DELIVERED;
import static dev.belfry.spi.Outcome.Kind.RETRY;
import static dev.belfry.transport.TransportRig.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.testing.Ports;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class TcpTransportTest {
  @AutoClose private static final TransportRig RIG = new TransportRig();

  private final List<String> lines = new CopyOnWriteArrayList<>();

  @Test
  void eachDeliveryIsOneLineOnAConnectionThatIsKept() throws Exception {
    try (var server =
        new ScriptedServer(
            peer -> {
              for (String line = peer.in().readLine(); line != null; line = peer.in().readLine()) {
                lines.add(line);
                peer.say("echo " + line);
              }
            })) {
      Callback callback = Callback.of("tcp", "unused", server.uri("tcp"));
      for (Payload payload :
          List.of(Payload.text("héllo"), Payload.json("{\"a\":\n1.10}"), Payload.none())) {
        assertThat(RIG.deliver(callback, payload).kind()).isEqualTo(DELIVERED);
      }
      eventually().until(() -> lines.size() == 3);
      assertThat(lines).containsExactly("héllo", "{\"a\": 1.10}", "");
      assertThat(server.connections()).isEqualTo(1);
    }
  }

  @Test
  void aConnectionThatTheReceiverClosedIsReplaced() throws Exception {
    try (var server =
        new ScriptedServer(
            peer -> {
              lines.add(peer.in().readLine());
              peer.socket().shutdownOutput();
              peer.in().read();
            })) {
      Callback callback = Callback.of("tcp", "unused", server.uri("tcp"));
      RIG.deliver(callback, Payload.text("first"));
      eventually().until(() -> server.ended.get() == 1);
      RIG.deliver(callback, Payload.text("second"));
      eventually().until(() -> lines.equals(List.of("first", "second")));
    }
  }

  @Test
  void aRefusedConnectionIsARetry() {
    assertThat(RIG.deliver("tcp", "", "tcp://127.0.0.1:" + Ports.free()).kind()).isEqualTo(RETRY);
  }

  @Test
  void aUriNeedsItsSchemeAndAPort() {
    assertThat(RIG.refusal("tcp", "", "tcp://db")).contains("callback.uri", "port");
    assertThat(RIG.refusal("tcp", "", "http://db:1")).contains("callback.uri", "tcp://");
    assertThat(RIG.refusal("tcp", "", "TCP://my_db:1")).isEmpty();
  }
}
