package dev.belfry.transport;

import static dev.belfry.spi.Outcome.Kind.DELIVERED;
import static dev.belfry.spi.Outcome.Kind.GIVE_UP;
import static dev.belfry.spi.Outcome.Kind.RETRY;
import static dev.belfry.transport.TransportRig.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.config.Settings;
import dev.belfry.spi.Outcome;
import dev.belfry.testing.Ports;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** One name, a name server whose answers change, and a receiver on each of two addresses. */
class NameResolutionTest {
  private static final String NAME = "hooks.belfry.test";

  private final int port = Ports.free();
  @AutoClose private final NameServer dns = new NameServer(0);
  @AutoClose private final ScriptedServer first = ScriptedServer.answering(201, "127.0.0.1", port);
  @AutoClose private final ScriptedServer second = ScriptedServer.answering(202, "127.0.0.2", port);

  NameResolutionTest() throws IOException {}

  private TransportRig rig(Map<String, ?> settings) {
    return new TransportRig(Settings.of(settings), dns);
  }

  private Outcome call(TransportRig rig, String transport) {
    return rig.deliver(transport, "post", transport + "://" + NAME + ":" + port);
  }

  @ParameterizedTest
  @ValueSource(strings = {"http", "tcp"})
  void aDestinationThatIsNeverIdleFollowsItsName(String transport) throws IOException {
    dns.set(NAME, "127.0.0.1");
    try (TransportRig rig = rig(Map.of("transports:maxConnectionAge", 200));
        var moved = ScriptedServer.answering(203, "127.0.0.3", port)) {
      assertThat(call(rig, transport).kind()).isEqualTo(DELIVERED);
      dns.set(NAME, "127.0.0.3");

      eventually().until(() -> call(rig, transport).kind() == DELIVERED && moved.connections() > 0);
      eventually().until(() -> first.ended.get() == first.connections());
    }
  }

  @Test
  void anAnswerThatChangesAfterTheCheckIsNeverDialled() {
    AtomicInteger answers = new AtomicInteger();
    dns.set(NAME, () -> List.of(answers.getAndIncrement() == 0 ? "127.0.0.1" : "127.0.0.2"));
    try (TransportRig rig =
        rig(Map.of("transports:http:deny", "127.0.0.2", "transports:maxConnectionAge", 1))) {
      assertThat(call(rig, "http").status()).isEqualTo(201);
      assertThat(answers).hasValue(1);

      eventually().until(() -> call(rig, "http").kind() == GIVE_UP);
      assertThat(second.connections()).isZero();
    }
  }

  @Test
  void onlyPermittedAddressesAreRaced() {
    dns.set(NAME, "127.0.0.2", "127.0.0.3", "127.0.0.1");
    try (TransportRig rig = rig(Map.of("transports:http:deny", "127.0.0.2"))) {
      assertThat(call(rig, "http").status()).isEqualTo(201);
      assertThat(second.connections()).isZero();
    }
  }

  @Test
  void aSilentFirstAddressIsOvertaken() throws IOException {
    dns.set(NAME, "127.0.0.3", "127.0.0.2");
    // A share of this timeout, spent waiting for the first address, would outlast the test.
    try (TransportRig rig = rig(Map.of("transports:http:timeout", 3_600_000));
        var silent = new SilentListener("127.0.0.3", port)) {
      assertThat(call(rig, "http").status()).isEqualTo(202);
    }
  }

  @Test
  void aNameThatIsUnknownOrRefusesEverywhereIsRetried() {
    try (TransportRig rig = rig(Map.of())) {
      assertThat(call(rig, "http").kind()).isEqualTo(RETRY);
      dns.set(NAME, "127.0.0.3", "127.0.0.4");
      assertThat(call(rig, "tcp").reason())
          .startsWith("cannot connect to " + NAME)
          .contains("refused");
    }
  }

  /** A listener that accepts nothing and whose backlog is full, so a connection gets no reply. */
  private static final class SilentListener implements AutoCloseable {
    private final ServerSocket listener;
    private final List<Socket> backlog = new ArrayList<>();

    SilentListener(String address, int port) throws IOException {
      listener = new ServerSocket(port, 1, InetAddress.getByName(address));
      try {
        while (backlog.size() < 64) {
          backlog.add(new Socket());
          backlog.get(backlog.size() - 1).connect(listener.getLocalSocketAddress(), 200);
        }
        throw new AssertionError("the backlog never filled");
      } catch (SocketTimeoutException full) {
        return;
      }
    }

    @Override
    public void close() throws IOException {
      for (Socket socket : backlog) {
        socket.close();
      }
      listener.close();
    }
  }
}
