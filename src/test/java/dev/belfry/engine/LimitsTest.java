package dev.belfry.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.config.StartException;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.timer.Destination;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class LimitsTest {
  @Test
  void aHungReceiversHerdDelaysNobodyElseAndDrainsWhenItWakes() {
    var rig = new LoneRig();
    rig.receiver = call -> call.callback().uri().contains("hung") ? null : Outcome.delivered();
    herd(rig, "http://hung/", 50_000);
    rig.create(rig.timer("other", 1_001));
    rig.pass(2_000);
    assertThat(rig.calls).hasSize(65);
    assertThat(rig.calls.get(64).atMillis()).isEqualTo(LoneRig.START + 1_001);

    rig.receiver = call -> Outcome.delivered();
    List.copyOf(rig.calls.subList(0, 64)).forEach(seen -> seen.call().end(Outcome.delivered()));
    rig.settle();
    assertThat(rig.calledIds()).hasSize(50_001).doesNotHaveDuplicates();
    assertThat(rig.calls).allMatch(seen -> seen.call().attempt() == 1);
  }

  @Test
  void hundredsOfHungReceiversLeaveSlotsForAHealthyOne() {
    var rig = new LoneRig();
    rig.receiver = call -> call.callback().uri().contains("hung") ? null : Outcome.delivered();
    for (int i = 0; i < 200; i++) {
      herd(rig, "http://hung" + i + "/", 70);
    }
    rig.create(rig.timer("other", 1_500));
    rig.pass(2_000);
    assertThat(rig.calledIds()).endsWith("other");
  }

  @Test
  void aRateLimitSpreadsAHerdAndSparesOtherDestinations() {
    var rig = new LoneRig(Map.of("delivery:limits", "HTTP://Slow rate=10"));
    herd(rig, "http://slow:80/", 30);
    herd(rig, "http://fast/", 30);
    rig.pass(1_000);
    assertThat(rig.calls).hasSize(31);
    rig.pass(1_000);
    assertThat(rig.calls).hasSize(41);
    rig.pass(2_000);
    assertThat(rig.calls).hasSize(60).allMatch(seen -> seen.call().attempt() == 1);
  }

  @ParameterizedTest
  @CsvSource({
    "https://hooks.example.com, https://hooks.example.com./a, https://HOOKS.example.com:0443/b",
    "https://hooks.example.com.:443, https://hooks.example.com:/a, https://hooks.example.com\\b",
    "http://bücher.example, http://xn--bcher-kva.example/a, http://BÜCHER.example/b",
    "http://192.0.2.1, http://0xc0.0.2.1/a, http://[::ffff:192.0.2.1]/b",
    "http://[2001:db8::1]:81, http://[2001:DB8:0:0:0:0:0:1]:81/a, http://[2001:0db8::1]:081/b"
  })
  void everySpellingOfAServerSharesItsLimit(String limited, String one, String other) {
    var rig = new LoneRig(Map.of("delivery:limits", limited + " rate=10"));
    herd(rig, one, 30);
    herd(rig, other, 30);
    rig.pass(2_000);
    assertThat(rig.calls).hasSize(11);
    rig.pass(5_000);
    assertThat(rig.calls).hasSize(60);
  }

  @Test
  void aTimerWhoseTransportIsMissingWaitsUntouchedAndSaysWhy() {
    var rig = new LoneRig();
    rig.transports.clear();
    rig.create(rig.timer("a", 10));
    rig.pass(5_000);
    var found = (Reply.Found) rig.ask("a", new Command.Get("a"));
    assertThat(found.waiting()).contains("transport 'http' is not running");
    assertThat(found.timer().timeMillis()).isEqualTo(LoneRig.START + 10);
    assertThat(found.timer().totalAttempts()).isZero();
    assertThat(rig.engine.overview().partitions()).anyMatch(view -> view.overdueMillis() >= 3_990);
    rig.transports.add("http");
    rig.pass(100);
    assertThat(rig.calledIds()).containsExactly("a");
  }

  @ParameterizedTest
  @CsvSource({
    "http://Example.com/a?b=c@d, http http://example.com:80",
    "https://user:p@ss@example.com#x, http https://example.com:443",
    "http://[::1]/, http http://[::1]:80",
    "tcp://[::1]:9000, http tcp://[::1]:9000",
    "capture:7, 'http '",
    "ops see https://x, 'http '"
  })
  void aDestinationIsASchemeHostAndPort(String uri, String line) {
    assertThat(Destination.queueName(Callback.of("http", "post", uri))).isEqualTo(line);
  }

  @ParameterizedTest
  @CsvSource({
    "http, http://one:8080/x, http http://one:8080",
    "http, http://one.example/x, http http://one.example:80",
    "http, http://one@two/x, http http://two:80",
    "http, http://one?x, http http://one:80",
    "own, http://one/x, own http://one:80"
  })
  void aCallbackThatBeginsLikeTheOneBeforeItGetsItsOwnQueue(
      String transport, String uri, String queue) {
    Destination.queueName(Callback.of("http", "post", "http://one/hook"));
    assertThat(Destination.queueName(Callback.of(transport, "post", uri))).isEqualTo(queue);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "example.com rate=1",
        "http://a",
        "http://a speed=1",
        "http://a concurrency=0",
        "http://a concurrency=9999"
      })
  void aBadLimitIsRefusedByName(String limit) {
    assertThatThrownBy(() -> new LoneRig(Map.of("delivery:limits", limit)))
        .isInstanceOf(StartException.class)
        .hasMessageStartingWith("delivery:limits");
  }

  private static void herd(LoneRig rig, String uri, int count) {
    for (int i = 0; i < count; i++) {
      rig.post(
          uri + i,
          new Command.Create(rig.timer(uri + i, 1_000, uri + i, RetryPolicy.DEFAULT), false));
      if (i % 1_000 == 0) {
        rig.settle();
      }
    }
    rig.settle();
  }
}
