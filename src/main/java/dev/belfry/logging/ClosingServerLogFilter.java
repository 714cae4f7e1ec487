package dev.belfry.logging;

import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.IThrowableProxy;
import ch.qos.logback.core.filter.Filter;
import ch.qos.logback.core.spi.FilterReply;
import java.util.Arrays;

/**
 * Drops Netty's warning about a connection that arrives as a server closes. Vert.x takes the event
 * loops from a server before it closes the port, so one accepted in between has no loop to go to.
 * It is closed unread, which to its client is the same as being refused a moment later.
 */
final class ClosingServerLogFilter extends Filter<ILoggingEvent> {
  private static final String ACCEPTOR = "io.netty.bootstrap.ServerBootstrap";
  private static final String SERVERS_LOOPS = "io.vertx.core.net.impl.VertxEventLoopGroup";

  @Override
  public FilterReply decide(ILoggingEvent event) {
    IThrowableProxy cause = event.getThrowableProxy();
    boolean late =
        cause != null
            && event.getLoggerName().equals(ACCEPTOR)
            && Arrays.stream(cause.getStackTraceElementProxyArray())
                .limit(1)
                .anyMatch(top -> top.getStackTraceElement().getClassName().equals(SERVERS_LOOPS));
    return late ? FilterReply.DENY : FilterReply.NEUTRAL;
  }
}
