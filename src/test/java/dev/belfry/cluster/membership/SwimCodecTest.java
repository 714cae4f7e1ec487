package dev.belfry.cluster.membership;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.belfry.Member.Status;
import dev.belfry.cluster.membership.Message.Kind;
import dev.belfry.codec.FormatException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class SwimCodecTest {
  private static final Peer FROM = new Peer("é", "[::1]:1", -7, 9, Status.LEFT, Map.of("k", "🔔"));
  private static final Message MESSAGE =
      new Message(Kind.PING, -3, FROM, List.of(FROM.with(Status.SUSPECT)));

  @Test
  void aMessageSurvivesTheTrip() {
    assertThat(SwimCodec.decode(SwimCodec.encode(MESSAGE))).isEqualTo(MESSAGE);
  }

  @Test
  void aMessageOfAnyOtherLengthIsRefused() {
    byte[] bytes = SwimCodec.encode(MESSAGE);
    for (int length = 0; length < bytes.length + 3; length++) {
      if (length != bytes.length) {
        assertRefused(
            Arrays.copyOf(bytes, length), length < bytes.length ? "ends early" : "wrong length");
      }
    }
  }

  @Test
  void aNewerVersionIsRefusedByName() {
    byte[] bytes = SwimCodec.encode(MESSAGE);
    bytes[1]++;
    assertRefused(bytes, "run a newer release");
  }

  @Test
  void whatTheStateMachineOrTheRingCouldNotUseIsRefused() {
    assertRefused(
        SwimCodec.encode(new Message(Kind.VOUCH, 0, FROM, List.of(FROM))), "wrong length");
    assertRefused(from(new Peer("a", "nowhere", 1, 1, Status.ALIVE, Map.of())), "impossible");
    assertRefused(from(FROM.aliveAfter(Long.MAX_VALUE - 1, Map.of())), "impossible");
    assertRefused(from(FROM.aliveAfter(0, Map.of(Labels.POINTS, "2000000000"))), "labels");
    assertRefused(from(FROM.aliveAfter(0, Map.of(Labels.POINTS, "many"))), "labels");
  }

  private static byte[] from(Peer peer) {
    return SwimCodec.encode(new Message(Kind.HELLO, 0, peer, List.of()));
  }

  private static void assertRefused(byte[] bytes, String reason) {
    assertThatExceptionOfType(FormatException.class)
        .isThrownBy(() -> SwimCodec.decode(bytes))
        .withMessageContaining(reason);
  }
}
