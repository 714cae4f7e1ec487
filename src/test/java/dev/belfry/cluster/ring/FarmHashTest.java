package dev.belfry.cluster.ring;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FarmHashTest {
  /** Computed by Google's C++ source as npm's farmhash 4 ships it, around each change of method. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "'' | 3696677242",
        "'T' | 3998567331",
        "'The ' | 245748330",
        "'The q' | 3559721044",
        "'The quic' | 412845616",
        "'The quick br' | 3010238136",
        "'The quick bro' | 489073990",
        "'The quick brown f' | 2268804363",
        "'The quick brown fox jump' | 3395293187",
        "'The quick brown fox jumps' | 2049736672",
        "'The quick brown fox jumps over the lazy ' | 3340268361",
        "'The quick brown fox jumps over the lazy d' | 869709086",
        "'The quick brown fox jumps over the lazy dog, 0123456789 times' | 720423424",
        "'é' | 1973972843",
        "'héllo' | 4282339898",
        "'日本語のキー' | 1945478691",
        "'🔔 rings for whom the timer is due' | 3571443698",
      })
  void agreesWithTheReferenceImplementation(String text, long fingerprint) {
    assertThat(Integer.toUnsignedLong(FarmHash.fingerprint32(text))).isEqualTo(fingerprint);
  }
}
