package dev.belfry.transport.net;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.timer.uri.Hosts;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import java.net.ConnectException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.net.ssl.SSLHandshakeException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Nothing is dialled here: each test says what becomes of an address. */
@Timeout(60)
class HappyEyeballsTest {
  private final Vertx vertx = Vertx.vertx();
  private final ContextInternal context = (ContextInternal) vertx.getOrCreateContext();
  private final HappyEyeballs eyeballs = new HappyEyeballs(context, Duration.ofHours(1));
  private final List<String> tried = new ArrayList<>();

  private static final class Stub implements PooledConnection {
    final CompletableFuture<Void> closed = new CompletableFuture<>();

    @Override
    public int capacity() {
      return 1;
    }

    @Override
    public boolean isUsable() {
      return true;
    }

    @Override
    public void onUnusable(Runnable action) {}

    @Override
    public void close() {
      closed.complete(null);
    }
  }

  @AfterEach
  void close() {
    vertx.close().await();
  }

  /** Returns the winner, or the failure. */
  private Object race(Function<String, Future<Stub>> open, String... addresses) {
    tried.clear();
    CompletableFuture<Object> result = new CompletableFuture<>();
    context.runOnContext(
        started ->
            eyeballs
                .connect(
                    Stream.of(addresses).map(Hosts::literal).toList(),
                    80,
                    address -> {
                      tried.add(address.getHostString());
                      return open.apply(address.getHostString());
                    })
                .onComplete(result::complete, result::complete));
    return result.join();
  }

  @Test
  void aSlowAddressIsOvertakenClosedWhenItAnswersAndTriedLastNextTime() {
    Promise<Stub> slow = context.promise();
    Stub quick = new Stub();
    Stub late = new Stub();
    Function<String, Future<Stub>> open =
        address -> address.equals("127.0.0.1") ? slow.future() : Future.succeededFuture(quick);

    assertThat(race(open, "127.0.0.1", "127.0.0.2", "127.0.0.3")).isSameAs(quick);
    assertThat(tried).containsExactly("127.0.0.1", "127.0.0.2");
    slow.complete(late);
    late.closed.join();

    assertThat(race(open, "127.0.0.1", "127.0.0.3", "127.0.0.2")).isSameAs(quick);
    assertThat(tried).containsExactly("127.0.0.3");
    assertThat(quick.closed).isNotDone();
  }

  @Test
  void familiesTakeTurnsAndTheRaceFailsOnlyWhenAllHave() {
    Object result =
        race(
            address -> Future.failedFuture(new ConnectException()),
            "127.0.0.1",
            "127.0.0.2",
            "127.0.0.3",
            "::1");

    assertThat(result).isInstanceOf(ConnectException.class);
    assertThat(tried).containsExactly("127.0.0.1", "0:0:0:0:0:0:0:1", "127.0.0.2", "127.0.0.3");
  }

  @Test
  void aSlowAddressStillWinsIfTheOthersFail() {
    Promise<Stub> slow = context.promise();
    Stub late = new Stub();
    Function<String, Future<Stub>> open =
        address -> {
          if (address.equals("127.0.0.1")) {
            return slow.future();
          }
          context.runOnContext(next -> slow.complete(late));
          return Future.failedFuture(new ConnectException());
        };

    assertThat(race(open, "127.0.0.1", "127.0.0.2")).isSameAs(late);
  }

  @Test
  void aRefusedCertificateEndsTheRace() {
    Object result =
        race(
            address -> Future.failedFuture(new SSLHandshakeException("no")),
            "127.0.0.1",
            "127.0.0.2");

    assertThat(result).isInstanceOf(SSLHandshakeException.class);
    assertThat(tried).hasSize(1);
  }
}
