package dev.belfry.transport;

import static dev.belfry.spi.Outcome.Kind.DELIVERED;
import static dev.belfry.spi.Outcome.Kind.GIVE_UP;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.belfry.testing.Receiver;
import dev.belfry.timer.uri.CallbackUri;
import dev.belfry.timer.uri.Hosts;
import dev.belfry.transport.net.AddressPolicy;
import dev.belfry.transport.net.HostList;
import java.net.Inet6Address;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Only loopback is ever dialled here. Every other address is put to the policy as a value. */
class AddressPolicyTest {
  private static AddressPolicy policy(String allow, String deny) {
    return new AddressPolicy(list(allow), list(deny));
  }

  private static HostList list(String entries) {
    return HostList.parse(entries == null ? List.of() : List.of(entries.split(" ")));
  }

  private static String host(String authority) {
    return CallbackUri.parse("http://" + authority + "/", List.of("http")).server().host();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "169.254.169.254",
        "169.254.169.254.",
        "2852039166",
        "0xA9FEA9FE",
        "0251.0376.0251.0376",
        "169.254.43518",
        "0xa9.16689662",
        "１６９。２５４。１６９。２５４",
        "[::ffff:169.254.169.254]",
        "[::FFFF:a9fe:a9fe]",
        "[::169.254.169.254]",
        "[64:ff9b::a9fe:a9fe]",
        "[2002:a9fe:a9fe::1]",
        "[fe80::1]:8080",
        "[febf::1]",
        "example.com:pass@169.254.0.1",
        "169.254.0.1\\@example.com"
      })
  void linkLocalIsDeniedByDefaultInEverySpelling(String authority) {
    assertThat(policy(null, null).refusal(host(authority))).contains("link-local");
  }

  @Test
  void aMappedAddressFromANameServerIsJudgedAsIpv4() throws Exception {
    byte[] bytes = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1, -1, (byte) 169, (byte) 254, 1, 1};
    assertThat(policy(null, null).refusal("a.example", Inet6Address.getByAddress(null, bytes, 0)))
        .contains("link-local");
  }

  @ParameterizedTest
  @CsvSource({
    // allow, deny, host, its address, permitted
    ",, a.example, 10.1.2.3, true",
    ",, a.example, 127.0.0.1, true",
    ",, a.example, fd00::1, true",
    ",, a.example, 169.254.1.1, false",
    ", 10.0.0.0/9, a.example, 10.127.255.255, false",
    ", 10.0.0.0/9, a.example, 10.128.0.0, true",
    ", ::ffff:10.0.0.0/104, a.example, 10.1.1.1, false",
    ", 127.0.0.0/8, a.example, 0.0.0.0, false",
    ", ::1, a.example, ::, false",
    ", fc00::/7, a.example, fd12::1, false",
    ", A.Example., a.EXAMPLE., 10.1.2.3, false",
    ", *.example, b.a.example, 10.1.2.3, false",
    ", *.example, anexample, 10.1.2.3, true",
    ", bücher.example, xn--bcher-kva.example, 10.1.2.3, false",
    "10.0.0.0/8,, a.example, 10.1.2.3, true",
    "10.0.0.0/8,, a.example, 192.168.0.1, false",
    "10.0.0.0/8,, a.example, 2002:a01:203::1, false",
    "a.example,, a.example, 192.168.0.1, true",
    "a.example,, b.example, 192.168.0.1, false",
    "a.example, 192.168.0.0/16, a.example, 192.168.0.1, false",
    "a.example,, a.example, 169.254.1.1, false",
    "0.0.0.0/0,, a.example, 169.254.1.1, false",
    "169.254.1.1,, a.example, 169.254.1.1, true"
  })
  void theDenyListWinsAndAnAllowListShutsOutTheRest(
      String allow, String deny, String host, String address, boolean permitted) {
    String refusal = policy(allow, deny).refusal(host(host), Hosts.literal(address));
    assertThat(refusal == null).as(refusal).isEqualTo(permitted);
  }

  @Test
  void atCreateANameIsRefusedOnlyIfNoAddressCouldSaveIt() {
    assertThat(policy("a.example", null).refusal("b.example")).contains("allow list");
    assertThat(policy("a.example 10.0.0.0/8", null).refusal("b.example")).isNull();
    assertThat(policy(null, "b.example").refusal("b.example")).contains("deny list");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"http://a.example", "a.example:80", "10.0.0.0/", "10.0.0.256", "*", "*.1", "a/8"})
  void anEntryThatWouldMatchNothingIsAnError(String entry) {
    assertThatIllegalArgumentException().isThrownBy(() -> list(entry)).withMessageContaining(entry);
  }

  @Test
  void aNameIsJudgedByTheAddressItResolvesTo() throws Exception {
    try (var server = new ScriptedServer(peer -> {});
        TransportRig rig = new TransportRig(Map.of("transports:http:deny", "127.0.0.0/8,::1"))) {
      for (String transport : List.of("http", "tcp")) {
        String literal = server.uri(transport);
        String named = literal.replace("127.0.0.1", "localhost");
        assertThat(rig.refusal(transport, "post", literal)).contains("callback.uri", "deny list");
        assertThat(rig.refusal(transport, "post", named)).isEmpty();
        assertThat(rig.deliver(transport, "post", named).kind()).isEqualTo(GIVE_UP);
        assertThat(rig.deliver(transport, "post", literal).kind()).isEqualTo(GIVE_UP);
      }
      assertThat(server.connections()).isZero();
    }
  }

  @Test
  void tcpMayHaveListsOfItsOwn() {
    try (Receiver receiver = Receiver.start();
        TransportRig rig =
            new TransportRig(
                Map.of("transports:http:allow", "127.0.0.1", "transports:tcp:deny", "127.0.0.1"))) {
      String authority = "://0x7f.1:" + receiver.port();
      assertThat(rig.deliver("http", "post", "http" + authority).kind()).isEqualTo(DELIVERED);
      assertThat(rig.refusal("tcp", "post", "tcp" + authority)).contains("deny list");
    }
  }
}
