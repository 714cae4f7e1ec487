package dev.belfry.transport.net;

import com.google.common.primitives.Ints;
import dev.belfry.timer.uri.Hosts;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;

/**
 * An allow or deny list: names, {@code *.suffix} patterns, addresses and CIDR ranges.
 *
 * @param names each a whole name, or a suffix that starts with its dot
 */
public record HostList(List<String> names, List<Range> ranges) {
  private static final int MAPPED_PREFIX_BITS = 96;

  /** The addresses that share their first bits with a base. */
  record Range(InetAddress base, int bits) {
    boolean contains(InetAddress address) {
      byte[] mine = base.getAddress();
      byte[] theirs = address.getAddress();
      if (mine.length != theirs.length) {
        return false;
      }
      for (int i = 0, left = bits; left > 0; i++, left -= 8) {
        if (((mine[i] ^ theirs[i]) & 0xff) >>> Math.max(0, 8 - left) != 0) {
          return false;
        }
      }
      return true;
    }
  }

  public static HostList parse(List<String> entries) {
    List<String> names = new ArrayList<>();
    List<Range> ranges = new ArrayList<>();
    for (String entry : entries) {
      int slash = entry.indexOf('/');
      boolean wildcard = entry.startsWith("*.");
      String text = (slash < 0 ? entry : entry.substring(0, slash)).substring(wildcard ? 2 : 0);
      boolean bareIpv6 = !text.startsWith("[") && NetUtil.isValidIpV6Address(text);
      String host = Hosts.normalize(bareIpv6 ? "[" + text + "]" : text);
      InetAddress address = host == null ? null : Hosts.literal(host);
      if (address != null && !wildcard) {
        ranges.add(range(entry, address, slash));
      } else if (host != null && address == null && slash < 0) {
        names.add(wildcard ? "." + host : host);
      } else {
        throw invalid(entry);
      }
    }
    return new HostList(List.copyOf(names), List.copyOf(ranges));
  }

  boolean isEmpty() {
    return names.isEmpty() && ranges.isEmpty();
  }

  public boolean hasRanges() {
    return !ranges.isEmpty();
  }

  boolean hasName(String host) {
    for (String name : names) {
      if (name.startsWith(".") ? host.endsWith(name) : host.equals(name)) {
        return true;
      }
    }
    return false;
  }

  boolean hasAddress(InetAddress address) {
    for (Range range : ranges) {
      if (range.contains(address)) {
        return true;
      }
    }
    return false;
  }

  private static Range range(String entry, InetAddress base, int slash) {
    int width = base.getAddress().length * 8;
    if (slash < 0) {
      return new Range(base, width);
    }
    Integer written = Ints.tryParse(entry.substring(slash + 1));
    // The JDK turns ::ffff:a.b.c.d into a.b.c.d, so its prefix shrinks too.
    int shrink = width == 32 && entry.contains(":") ? MAPPED_PREFIX_BITS : 0;
    if (written == null || written < shrink || written - shrink > width) {
      throw invalid(entry);
    }
    return new Range(base, written - shrink);
  }

  private static IllegalArgumentException invalid(String entry) {
    return new IllegalArgumentException(
        "must list hosts and ranges such as api.example.com, *.example.com or 10.0.0.0/8,"
            + " with no scheme or port, not \""
            + entry
            + "\"");
  }
}
