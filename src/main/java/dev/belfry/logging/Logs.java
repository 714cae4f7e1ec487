package dev.belfry.logging;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.qos.logback.classic.AsyncAppender;
import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.OutputStreamAppender;
import ch.qos.logback.core.encoder.LayoutWrappingEncoder;
import java.io.OutputStream;
import org.slf4j.LoggerFactory;

/** Sets up Logback for a whole process. Only the command line may: the library never does. */
public final class Logs {
  private static final int MAX_WAITING_LINES = 4096;

  private Logs() {}

  /** Sends all logging to this stream from now on. */
  public static void start(LogSettings settings, OutputStream out) {
    LoggerContext context = context();
    context.reset();

    LayoutWrappingEncoder<ILoggingEvent> encoder = new LayoutWrappingEncoder<>();
    encoder.setLayout(settings.pretty() ? new PrettyLayout(settings.colour()) : new JsonLayout());
    encoder.setCharset(UTF_8);
    OutputStreamAppender<ILoggingEvent> writer =
        new OutputStreamAppender<>() {
          @Override
          protected void closeOutputStream() {
            // The stream is the process's, which may still print an error after logging has
            // stopped.
          }
        };
    writer.setContext(context);
    writer.setEncoder(encoder);
    writer.setOutputStream(out);
    writer.start();

    // A pipe that nobody reads must cost log lines, not hold up timers.
    AsyncAppender queue = new AsyncAppender();
    queue.setContext(context);
    queue.setName("log");
    queue.setQueueSize(MAX_WAITING_LINES);
    queue.setNeverBlock(true);
    queue.addFilter(new ClosingServerLogFilter());
    queue.addAppender(writer);
    queue.start();

    Level level = level(settings.level());
    Logger root = context.getLogger(Logger.ROOT_LOGGER_NAME);
    root.addAppender(queue);
    // Below this level libraries log a great deal, and may print their traffic, secrets included.
    root.setLevel(level.isGreaterOrEqual(Level.WARN) ? level : Level.WARN);
    // It prints a stack trace for each call to a member that has died; membership reports that.
    context
        .getLogger("io.vertx.core.eventbus.impl.clustered")
        .setLevel(level.isGreaterOrEqual(Level.ERROR) ? level : Level.ERROR);
    // The CQL driver warns of every attempt to reconnect; the node reports the outage once.
    context
        .getLogger("com.datastax.oss")
        .setLevel(level.isGreaterOrEqual(Level.ERROR) ? level : Level.ERROR);
    context.getLogger("dev.belfry").setLevel(level);
  }

  /** Writes out the lines that still wait, and logs no more. */
  public static void stop() {
    context().stop();
  }

  private static LoggerContext context() {
    return (LoggerContext) LoggerFactory.getILoggerFactory();
  }

  private static Level level(String name) {
    return switch (name) {
      case "fatal" -> Level.ERROR;
      case "silent" -> Level.OFF;
      default -> Level.toLevel(name);
    };
  }
}
