package dev.belfry.transport.net;

import com.google.common.base.Throwables;
import dev.belfry.text.Excerpt;
import io.netty.handler.ssl.NotSslRecordException;
import java.util.regex.Pattern;

/** Turns failures into the one line that users see in a timer's history. */
public final class ErrorText {
  private static final int MAX_LENGTH = 500;
  private static final Pattern USER_INFO = Pattern.compile("://[^/?#\\s]*@");
  private static final Pattern CONTROLS = Pattern.compile("\\p{Cc}+");

  private ErrorText() {}

  public static String of(Throwable failure) {
    if (Throwables.getCausalChain(failure).stream()
        .anyMatch(NotSslRecordException.class::isInstance)) {
      // Netty's message quotes the receiver's answer, which not every reader may see.
      return "the answer is not TLS; if the server speaks plain HTTP, use http://";
    }
    String message = failure.getMessage();
    // The message of an Error, such as a missing class's name, says little without its type.
    return clean(message == null || failure instanceof Error ? failure.toString() : message);
  }

  /** Bounds text from a plug-in or a receiver, and masks the password of any URI in it. */
  public static String clean(String text) {
    String masked = USER_INFO.matcher(text).replaceAll("://***@");
    String line = CONTROLS.matcher(masked).replaceAll(" ").strip();
    return Excerpt.cut(line, MAX_LENGTH);
  }
}
