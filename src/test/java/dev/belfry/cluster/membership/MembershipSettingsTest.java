package dev.belfry.cluster.membership;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.config.Settings;
import dev.belfry.config.StartException;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MembershipSettingsTest {
  @TempDir Path folder;

  @Test
  void theIdentityIsTheChannelAddressUnlessSet() {
    assertThat(with("channel:port", "3456").identity()).isEqualTo("127.0.0.1:3456");
    assertThat(with("channel:host", "::1").withPort(7).identity()).isEqualTo("[::1]:7");
    assertThat(with("channel:advertise", "nat:9").withPort(7).identity()).isEqualTo("nat:9");
    assertThat(with("identity", "pod-0").withPort(7).identity()).isEqualTo("pod-0");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void seedsComeFromAListOrAFileHoweverItWasSaved(String charset) throws IOException {
    Path file = folder.resolve("hosts.JSON");
    Files.writeString(file, "\uFEFF[\"a:1\",\r\n \"[::1]:2\"]\r\n", Charset.forName(charset));
    assertThat(with("seeds", file + ", b:3").seeds())
        .containsExactly(new Address("a", 1), new Address("::1", 2), new Address("b", 3));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "null", "{\"hosts\": []}", "[null]", "[\"a:1\""})
  void aFileThatIsNoListOfAddressesIsRefused(String text) throws IOException {
    Path file = Files.writeString(folder.resolve("hosts.json"), text);
    assertThatThrownBy(() -> with("seeds", file.toString()))
        .isInstanceOf(StartException.class)
        .hasMessageStartingWith("seeds");
  }

  @ParameterizedTest
  @CsvSource({
    "seeds, localhost, host:port",
    "seeds, a:70000, host:port",
    "seeds, missing.json, cannot be read",
    "cluster:name, a.b, letters",
    "identity, a\tb, printable",
    "channel:host, 10.0.0.1:3455, host name",
    "channel:advertise, 10.0.0.1, host:port",
    "ring:points, 0, from 1",
  })
  void aBadValueNamesItsKeyAndWhatIsExpected(String key, String value, String expected) {
    assertThatThrownBy(() -> with(key, value))
        .isInstanceOf(StartException.class)
        .hasMessageStartingWith(key)
        .hasMessageContaining(expected);
  }

  private static MembershipSettings with(String key, String value) {
    return MembershipSettings.from(Settings.of(Map.of(key, value)));
  }
}
