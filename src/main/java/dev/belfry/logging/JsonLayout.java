package dev.belfry.logging;

import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.LayoutBase;
import com.fasterxml.jackson.core.io.JsonStringEncoder;
import java.time.Instant;
import java.util.Locale;

/** One JSON object a line, for log collectors. */
final class JsonLayout extends LayoutBase<ILoggingEvent> {
  @Override
  public String doLayout(ILoggingEvent event) {
    StringBuilder line = new StringBuilder();
    field(line, "time", Instant.ofEpochMilli(event.getTimeStamp()));
    field(line, "level", event.getLevel().toString().toLowerCase(Locale.ROOT));
    field(line, "name", event.getLoggerName());
    field(line, "msg", event.getFormattedMessage());
    if (event.getKeyValuePairs() != null) {
      event.getKeyValuePairs().forEach(pair -> field(line, pair.key, pair.value));
    }
    if (event.getThrowableProxy() != null) {
      field(line, "err", ThrowableProxyUtil.asString(event.getThrowableProxy()));
    }
    return line.append("}\n").toString();
  }

  private static void field(StringBuilder line, String name, Object value) {
    line.append(line.isEmpty() ? "{\"" : ",\"").append(name).append("\":");
    if (value instanceof Integer || value instanceof Long) {
      line.append(value);
    } else {
      JsonStringEncoder.getInstance().quoteAsString(String.valueOf(value), line.append('"'));
      line.append('"');
    }
  }
}
