package dev.belfry.logging;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.LayoutBase;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.Locale;

/** One line an event, for people. */
final class PrettyLayout extends LayoutBase<ILoggingEvent> {
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("HH:mm:ss.SSS", Locale.ROOT).withZone(ZoneId.systemDefault());
  private static final int DIM = 2;
  private static final int RED = 31;
  private static final int GREEN = 32;
  private static final int YELLOW = 33;

  private final boolean colour;

  PrettyLayout(boolean colour) {
    this.colour = colour;
  }

  @Override
  public String doLayout(ILoggingEvent event) {
    StringBuilder line = new StringBuilder(paint(DIM, TIME.format(event.getInstant())));
    line.append(' ').append(paint(style(event.getLevel()), "%-5s".formatted(event.getLevel())));
    line.append(' ').append(Printable.of(String.valueOf(event.getFormattedMessage())));
    if (event.getKeyValuePairs() != null) {
      event
          .getKeyValuePairs()
          .forEach(pair -> line.append(' ').append(paint(DIM, Printable.of(pair.toString()))));
    }
    if (event.getThrowableProxy() != null) {
      ThrowableProxyUtil.asString(event.getThrowableProxy())
          .lines()
          .forEach(frame -> line.append("\n    ").append(Printable.of(frame.strip())));
    }
    return line.append('\n').toString();
  }

  private String paint(int style, String text) {
    return colour ? "\033[" + style + "m" + text + "\033[0m" : text;
  }

  private static int style(Level level) {
    return switch (level.toInt()) {
      case Level.ERROR_INT -> RED;
      case Level.WARN_INT -> YELLOW;
      case Level.INFO_INT -> GREEN;
      default -> DIM;
    };
  }
}
