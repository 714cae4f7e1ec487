package dev.belfry.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Utf8;
import com.google.common.net.PercentEscaper;
import java.net.URLDecoder;
import org.jspecify.annotations.Nullable;

/** Timer ids as they travel in paths and headers. */
public final class TimerPaths {
  private static final String PREFIX = "/timer/";
  private static final PercentEscaper ESCAPER = new PercentEscaper("-._~:@", false);

  private TimerPaths() {}

  /** Returns the path of a timer. */
  public static String location(String id) {
    // Clients would resolve these two as they do in a file's path.
    boolean dots = id.equals(".") || id.equals("..");
    return PREFIX + (dots ? id.replace(".", "%2E") : ESCAPER.escape(id));
  }

  /** Returns a path without any last slash, and with {@code {id}} in place of a timer's id. */
  static String template(@Nullable String path) {
    if (path == null) {
      return "";
    }
    String bare = path.endsWith("/") ? path.substring(0, path.length() - 1) : path;
    if (!bare.startsWith(PREFIX)) {
      return bare;
    }
    return PREFIX + "{id}" + bare.substring(idEnd(bare));
  }

  /** Returns the id in a timer's path. */
  static String id(String path) {
    return decode(path.substring(PREFIX.length(), idEnd(path)), "id");
  }

  /** Returns the text of a percent-encoded part of a path. */
  static String decode(String segment, String what) {
    try {
      return text(URLDecoder.decode(segment.replace("+", "%2B"), ISO_8859_1));
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "the " + what + " in the path has a bad escape: write % as %25", e);
    }
  }

  /**
   * Reads bytes, given one to a character, as UTF-8 if they are that and as Latin-1 if not. curl
   * and Go send the first in a header; Node and Python the second.
   */
  static String text(String raw) {
    byte[] bytes = raw.getBytes(ISO_8859_1);
    return Utf8.isWellFormed(bytes) ? new String(bytes, UTF_8) : raw;
  }

  private static int idEnd(String path) {
    int slash = path.indexOf('/', PREFIX.length());
    return slash < 0 ? path.length() : slash;
  }
}
