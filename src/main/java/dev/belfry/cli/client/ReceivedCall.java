package dev.belfry.cli.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import com.google.common.primitives.Longs;
import dev.belfry.logging.Printable;
import dev.belfry.transport.builtin.Signer;
import io.vertx.core.http.HttpServerRequest;
import java.security.MessageDigest;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.crypto.SecretKey;
import org.jspecify.annotations.Nullable;

/** One call to {@code belfry listen}. Anyone may have sent it, so no part of it is trusted. */
final class ReceivedCall {
  private static final long TOLERANCE_SECONDS = 300;
  private static final int MAX_SHOWN_CHARS = 2000;
  private static final DateTimeFormatter TIME = DateTimeFormatter.ofPattern("HH:mm:ss.SSS");

  /** Not control characters, yet they break a line or reverse the text that follows. */
  private static final Pattern REORDERING =
      Pattern.compile("[\\x{2028}-\\x{202e}\\x{2066}-\\x{2069}]");

  private enum Signature {
    UNSIGNED("unsigned", true),
    UNCHECKED("signature not checked", true),
    VALID("signature ok", true),
    MISSING("SIGNATURE MISSING", false),
    WRONG("SIGNATURE WRONG", false),
    STALE("SIGNATURE STALE", false);

    final String words;
    final boolean trusted;

    Signature(String words, boolean trusted) {
      this.words = words;
      this.trusted = trusted;
    }
  }

  private final HttpServerRequest request;
  private final byte[] body;
  private final long arrivedMillis;
  private final Signature signature;

  ReceivedCall(HttpServerRequest request, byte[] body, long arrivedMillis, List<SecretKey> keys) {
    this.request = request;
    this.body = body;
    this.arrivedMillis = arrivedMillis;
    this.signature = check(keys);
  }

  /** Returns whether one of the keys signed it lately, or there are no keys. */
  boolean isTrusted() {
    return signature.trusted;
  }

  /** Returns a line about the call, and an indented one for its body if it has any. */
  String describe(int answer) {
    StringJoiner line = new StringJoiner("  ");
    line.add(TIME.format(Instant.ofEpochMilli(arrivedMillis).atZone(ZoneId.systemDefault())));
    Long dueMillis = number("x-timer-due");
    if (dueMillis != null) {
      long late = arrivedMillis - dueMillis;
      line.add(late < 0 ? -late + " ms early" : late + " ms late");
    }
    // The verdict comes before the sender's own words, which could imitate one.
    line.add(signature.words).add("answered " + answer);
    line.add(shown(request.method().name() + " " + fromWire(request.uri())));
    Long attempt = number("x-timer-attempt");
    if (attempt != null) {
      line.add("attempt " + attempt);
    }
    if (!header("x-timer-id").isEmpty()) {
      line.add("timer " + shown(header("x-timer-id")));
    }
    return body.length == 0 ? line.toString() : line + "\n  " + shown(new String(body, UTF_8));
  }

  private Signature check(List<SecretKey> keys) {
    String given = header("webhook-signature");
    if (keys.isEmpty()) {
      return given.isEmpty() ? Signature.UNSIGNED : Signature.UNCHECKED;
    }
    if (given.isEmpty()) {
      return Signature.MISSING;
    }
    Long seconds = number("webhook-timestamp");
    if (seconds == null
        || !anyEqual(given, new Signer(keys).sign(header("webhook-id"), seconds, body))) {
      return Signature.WRONG;
    }
    boolean recent = Math.abs(arrivedMillis / 1000 - seconds) <= TOLERANCE_SECONDS;
    return recent ? Signature.VALID : Signature.STALE;
  }

  private static boolean anyEqual(String given, String expected) {
    for (String one : Splitter.on(' ').split(given)) {
      for (String other : Splitter.on(' ').split(expected)) {
        if (MessageDigest.isEqual(one.getBytes(UTF_8), other.getBytes(UTF_8))) {
          return true;
        }
      }
    }
    return false;
  }

  private String header(String name) {
    String value = request.getHeader(name);
    return value == null ? "" : fromWire(value);
  }

  private @Nullable Long number(String name) {
    Long value = Longs.tryParse(header(name));
    return value == null || value < 0 ? null : value;
  }

  /** Netty gives each byte as one character. */
  private static String fromWire(String text) {
    return new String(text.getBytes(ISO_8859_1), UTF_8);
  }

  private static String shown(String text) {
    int hidden = text.length() - MAX_SHOWN_CHARS;
    String start =
        hidden > 0
            ? text.substring(0, MAX_SHOWN_CHARS) + "... (" + hidden + " more characters)"
            : text;
    return REORDERING
        .matcher(Printable.of(start))
        .replaceAll(
            found -> Matcher.quoteReplacement("\\u%04x".formatted((int) found.group().charAt(0))));
  }
}
