package dev.belfry.timer.uri;

import io.netty.util.NetUtil;
import java.net.IDN;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.Locale;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The many spellings of a host, reduced to one. Nothing here asks a name server. */
public final class Hosts {
  private static final int MAX_NAME_LENGTH = 253;

  /**
   * Conversion composes a few characters into one at most, so a longer text is too long after it.
   */
  private static final int MAX_TEXT_LENGTH = 8 * MAX_NAME_LENGTH;

  /** What conversion drops, as table B.1 of RFC 3454 lists it. */
  private static final Pattern DROPPED =
      Pattern.compile(
          "[\\x{ad}\\x{34f}\\x{1806}\\x{180b}-\\x{180d}\\x{200b}-\\x{200d}\\x{2060}\\x{fe00}-\\x{fe0f}\\x{feff}]+");

  private static final long MAX_IPV4 = 0xffff_ffffL;

  private Hosts() {}

  /**
   * Returns a name in lower-case ASCII without its final dot, or an IPv6 address without brackets.
   * Returns null for text that is no host.
   */
  public static @Nullable String normalize(String text) {
    if (text.startsWith("[") && text.endsWith("]")) {
      String address = text.substring(1, text.length() - 1);
      return isIpv6(address) ? address.toLowerCase(Locale.ROOT) : null;
    }
    String name = isPlain(text) ? text : toAscii(text);
    if (name.endsWith(".")) {
      name = name.substring(0, name.length() - 1);
    }
    boolean valid =
        !name.isEmpty()
            && name.length() <= MAX_NAME_LENGTH
            && isPlain(name)
            && !name.startsWith(".")
            && !name.endsWith(".")
            && !name.contains("..");
    return valid && (!endsInNumber(name) || ipv4(name) >= 0) ? name : null;
  }

  /** Returns the address that a normalized host spells, or null if it is a name. */
  public static @Nullable InetAddress literal(String host) {
    if (isIpv6(host)) {
      return address(NetUtil.createByteArrayFromIpAddressString(host));
    }
    long ipv4 = endsInNumber(host) ? ipv4(host) : -1;
    return ipv4 < 0 ? null : address(ByteBuffer.allocate(4).putInt((int) ipv4).array());
  }

  public static InetAddress address(byte[] bytes) {
    try {
      return InetAddress.getByAddress(bytes);
    } catch (UnknownHostException wrongLength) {
      throw new IllegalArgumentException(wrongLength);
    }
  }

  private static boolean isIpv6(String text) {
    return text.indexOf(':') >= 0
        && text.indexOf('%') < 0
        && text.indexOf('[') < 0
        && NetUtil.isValidIpV6Address(text);
  }

  private static boolean isPlain(String text) {
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (!(c >= 'a' && c <= 'z') && !(c >= '0' && c <= '9') && c != '.' && c != '-' && c != '_') {
        return false;
      }
    }
    return true;
  }

  /** Conversion takes quadratic time, so the length comes first. */
  private static String toAscii(String text) {
    String kept = text.length() > MAX_TEXT_LENGTH ? DROPPED.matcher(text).replaceAll("") : text;
    try {
      return kept.length() > MAX_TEXT_LENGTH ? "" : IDN.toASCII(kept).toLowerCase(Locale.ROOT);
    } catch (IllegalArgumentException notAName) {
      return "";
    }
  }

  /** As in browsers, a host whose last label is a number is an IPv4 address or nothing. */
  private static boolean endsInNumber(String host) {
    int start = host.lastIndexOf('.') + 1;
    boolean hex = host.startsWith("0x", start);
    for (int i = hex ? start + 2 : start; i < host.length(); i++) {
      if (Character.digit(host.charAt(i), hex ? 16 : 10) < 0) {
        return false;
      }
    }
    return true;
  }

  /** Reads what {@code inet_aton} does: one to four decimal, octal or hex parts. -1 if invalid. */
  private static long ipv4(String host) {
    long address = 0;
    int start = 0;
    for (int bitsLeft = 32; bitsLeft > 0; bitsLeft -= 8) {
      int dot = host.indexOf('.', start);
      long part = number(host, start, dot < 0 ? host.length() : dot);
      if (part < 0 || part >= 1L << (dot < 0 ? bitsLeft : 8)) {
        return -1;
      }
      if (dot < 0) {
        return address << bitsLeft | part;
      }
      address = address << 8 | part;
      start = dot + 1;
    }
    return -1;
  }

  private static long number(String text, int start, int end) {
    boolean hex = text.startsWith("0x", start);
    int radix = hex ? 16 : text.startsWith("0", start) ? 8 : 10;
    long value = 0;
    for (int i = hex ? start + 2 : start; i < end; i++) {
      int digit = Character.digit(text.charAt(i), radix);
      value = value * radix + digit;
      if (digit < 0 || value > MAX_IPV4) {
        return -1;
      }
    }
    return value;
  }
}
