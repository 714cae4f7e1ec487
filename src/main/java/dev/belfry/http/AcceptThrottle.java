package dev.belfry.http;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.util.AttributeKey;

/**
 * Keeps the thread that accepts connections from running ahead of the event loops that count them.
 * A flood would otherwise take every file descriptor before any limit was applied. What is not
 * accepted waits in the kernel's backlog. Owned by the accepting thread.
 */
final class AcceptThrottle extends ChannelInboundHandlerAdapter {
  private static final AttributeKey<Boolean> INSTALLED =
      AttributeKey.valueOf(AcceptThrottle.class, "installed");
  private static final int MAX_UNCOUNTED = 16;

  private int uncounted;

  private AcceptThrottle() {}

  /** Vert.x shows the listening channel only as the parent of a connection. */
  static void install(Channel listener) {
    if (listener.attr(INSTALLED).setIfAbsent(true) == null) {
      listener.pipeline().addFirst(new AcceptThrottle());
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object accepted) {
    context.fireChannelRead(accepted);
    if (++uncounted == MAX_UNCOUNTED) {
      context.channel().config().setAutoRead(false);
    }
    // This runs after the task that registers the connection, and so after it has been counted.
    ((Channel) accepted)
        .eventLoop()
        .execute(() -> context.executor().execute(() -> counted(context.channel())));
  }

  private void counted(Channel listener) {
    if (uncounted-- == MAX_UNCOUNTED) {
      listener.config().setAutoRead(true);
    }
  }
}
