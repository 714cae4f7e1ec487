package dev.belfry.simulation;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.read.ListAppender;
import dev.belfry.problem.Problems;
import java.util.List;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.slf4j.LoggerFactory;

/** Keeps what simulated nodes log during a test, and prints it only when one seed is replayed. */
final class CapturedLog implements BeforeEachCallback, AfterEachCallback {
  private final Logger belfry = (Logger) LoggerFactory.getLogger("dev.belfry");
  private final ListAppender<ILoggingEvent> events = new ListAppender<>();
  private Level usual;

  @Override
  public void beforeEach(ExtensionContext context) {
    usual = belfry.getLevel();
    belfry.setLevel(Level.INFO);
    events.start();
    belfry.addAppender(events);
    belfry.setAdditive(Long.getLong("seed") != null);
  }

  @Override
  public void afterEach(ExtensionContext context) {
    belfry.detachAppender(events);
    belfry.setAdditive(true);
    belfry.setLevel(usual);
  }

  /** Returns the lines logged since the last call. */
  List<String> drain() {
    List<String> lines = events.list.stream().map(ILoggingEvent::getFormattedMessage).toList();
    events.list.clear();
    return lines;
  }

  /** Returns the errors, without the problems that a node rightly reports under a fault. */
  List<String> errors() {
    return events.list.stream()
        .filter(event -> event.getLevel() == Level.ERROR)
        .filter(event -> !event.getLoggerName().equals(Problems.class.getName()))
        .map(event -> event + ThrowableProxyUtil.asString(event.getThrowableProxy()))
        .toList();
  }
}
