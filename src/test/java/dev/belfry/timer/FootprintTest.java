package dev.belfry.timer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.timer.uri.Hosts;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class FootprintTest {
  private static final Callback CALLBACK = Callback.of("http", "post", "http://one/");

  @Test
  void countsWhatTheStoredWeightLeavesOutAndLeavesThatAsItWas() {
    String text = "x".repeat(250);
    Timer plain = timer("a", CALLBACK, List.of(), List.of());
    Timer odd =
        timer(
            text,
            CALLBACK,
            Collections.nCopies(16, text),
            Collections.nCopies(16, new Attempt(1, 1, 500, text)));
    Timer headed = timer("a", CALLBACK.withHeaders(Map.of("ab", "c")), List.of(), List.of());

    assertThat(Footprint.of(odd) - Footprint.of(plain)).isGreaterThan(33 * 2 * 249);
    assertThat(Footprint.of(headed)).isGreaterThan(Footprint.of(plain));
    assertThat(List.of(plain, odd, headed))
        .extracting(TimerCodec::weight)
        .containsExactly(139, 139, 142);
  }

  @Test
  void packedHeadersActAsAnOrderedMapThatCannotChange() {
    Map<String, String> given = new LinkedHashMap<>();
    given.put("b", "");
    given.put("ab", "a");
    given.put("a", "ā");
    Map<String, String> packed = CALLBACK.withHeaders(given).headers();

    assertThat(packed).containsExactlyEntriesOf(given).isEqualTo(given).hasSameHashCodeAs(given);
    assertThat(given).isEqualTo(packed);
    assertThat(packed)
        .isNotEqualTo(Map.of("b", "", "ab", "a", "a", "z"))
        .doesNotContainKeys("", "ā", "B");
    assertThatThrownBy(() -> packed.put("c", "")).isInstanceOf(UnsupportedOperationException.class);
    assertThatThrownBy(packed::clear).isInstanceOf(UnsupportedOperationException.class);
  }

  @Test
  void aLongHostThatTheReleaseAcceptedIsStillValid() {
    assertThat(Hosts.normalize("exam" + "\u00ad\u200d".repeat(50_000) + "ple.com"))
        .isEqualTo("example.com");
  }

  private static Timer timer(
      String id, Callback callback, List<String> tags, List<Attempt> history) {
    var spec =
        new TimerSpec(new TimerSpec.At(5), callback, Payload.none(), tags, RetryPolicy.DEFAULT);
    return new Timer(
        id, spec, 0, "", State.PENDING, Timer.Firing.untried(new UUID(0, 0), 5), 5, 0, history);
  }
}
