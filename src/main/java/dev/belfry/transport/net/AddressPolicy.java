package dev.belfry.transport.net;

import dev.belfry.timer.uri.Hosts;
import java.net.InetAddress;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Whom Belfry may call. In order:
 *
 * <ol>
 *   <li>What the deny list has, by name or by address, is refused.
 *   <li>A link-local address is refused, unless the allow list has a link-local range with it.
 *   <li>If there is an allow list, what it has neither by name nor by address is refused.
 * </ol>
 */
public record AddressPolicy(HostList allow, HostList deny) {
  private static final HostList LINK_LOCAL = HostList.parse(List.of("169.254.0.0/16", "fe80::/10"));
  private static final HostList IPV4_AT_END = HostList.parse(List.of("64:ff9b::/96", "::/96"));
  private static final HostList SIX_TO_FOUR = HostList.parse(List.of("2002::/16"));
  private static final InetAddress LOOPBACK_4 = Hosts.address(new byte[] {127, 0, 0, 1});
  private static final InetAddress LOOPBACK_6 =
      Hosts.address(new byte[] {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1});

  private static final String DENIED = "is on this node's deny list";
  private static final String NOT_ALLOWED = "is not on this node's allow list";

  /** Refuses, at create, a host that could never be called. */
  public void check(String host, boolean throughProxy) {
    String refusal = throughProxy ? refusalThroughProxy(host) : refusal(host);
    if (refusal != null) {
      throw new IllegalArgumentException("callback.uri: " + host + " " + refusal);
    }
  }

  /** Returns why a host is refused, if that is certain without resolving it; otherwise null. */
  public @Nullable String refusal(String host) {
    InetAddress literal = Hosts.literal(host);
    if (literal != null) {
      return refusal(host, literal);
    }
    if (deny.hasName(host)) {
      return DENIED;
    }
    return allow.isEmpty() || allow.hasName(host) || !allow.ranges().isEmpty() ? null : NOT_ALLOWED;
  }

  /**
   * Returns why a proxy may not be asked for a host, or null if it may. The proxy resolves a name,
   * so no range can vouch for one.
   */
  public @Nullable String refusalThroughProxy(String host) {
    String refusal = refusal(host);
    return refusal != null || allow.isEmpty() || allow.hasName(host) || Hosts.literal(host) != null
        ? refusal
        : NOT_ALLOWED + " by name, as a host behind the proxy must be";
  }

  /** Returns why a host may not be reached at this address, or null if it may. */
  public @Nullable String refusal(String host, InetAddress address) {
    InetAddress reached = reached(address);
    if (deny.hasName(host) || deny.hasAddress(address) || deny.hasAddress(reached)) {
      return DENIED;
    }
    if (LINK_LOCAL.hasAddress(reached) && !allowsLinkLocal(reached)) {
      return "is link-local, which is denied unless this node's allow list has the address";
    }
    boolean allowed =
        allow.isEmpty()
            || allow.hasName(host)
            || allow.hasAddress(address.isAnyLocalAddress() ? reached : address);
    return allowed ? null : NOT_ALLOWED;
  }

  /** A range as wide as 0.0.0.0/0 was not written with metadata services in mind. */
  private boolean allowsLinkLocal(InetAddress address) {
    int linkLocalBits = address.getAddress().length == 4 ? 16 : 10;
    return allow.ranges().stream().anyMatch(r -> r.bits() >= linkLocalBits && r.contains(address));
  }

  /** Returns where packets end up: the wildcard is this machine, and IPv6 may wrap IPv4. */
  private static InetAddress reached(InetAddress address) {
    byte[] bytes = address.getAddress();
    if (address.isAnyLocalAddress()) {
      return bytes.length == 4 ? LOOPBACK_4 : LOOPBACK_6;
    }
    if (bytes.length == 4 || address.isLoopbackAddress()) {
      return address;
    }
    if (SIX_TO_FOUR.hasAddress(address)) {
      return Hosts.address(Arrays.copyOfRange(bytes, 2, 6));
    }
    // Made again from its bytes, a mapped address that came from a name server becomes IPv4.
    return Hosts.address(
        IPV4_AT_END.hasAddress(address) ? Arrays.copyOfRange(bytes, 12, 16) : bytes);
  }
}
