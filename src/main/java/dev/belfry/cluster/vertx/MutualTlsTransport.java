package dev.belfry.cluster.vertx;

import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ServerChannel;
import io.netty.channel.socket.DatagramChannel;
import io.vertx.core.transport.Transport;
import org.jspecify.annotations.Nullable;

/**
 * A Vert.x transport on which every TCP connection, in or out, passes the {@link
 * PeerAuthenticator}.
 */
final class MutualTlsTransport implements Transport, io.vertx.core.spi.transport.Transport {
  private final io.vertx.core.spi.transport.Transport plain = Transport.NIO.implementation();
  private final PeerAuthenticator authenticator;

  MutualTlsTransport(PeerAuthenticator authenticator) {
    this.authenticator = authenticator;
  }

  @Override
  public ChannelFactory<? extends Channel> channelFactory(boolean domainSocket) {
    return () -> {
      Channel channel = plain.channelFactory(domainSocket).newChannel();
      authenticator.guard(channel, false);
      return channel;
    };
  }

  @Override
  public ChannelFactory<? extends ServerChannel> serverChannelFactory(boolean domainSocket) {
    return () -> {
      ServerChannel listener = plain.serverChannelFactory(domainSocket).newChannel();
      listener
          .pipeline()
          .addFirst(
              new ChannelInboundHandlerAdapter() {
                @Override
                public void channelRead(ChannelHandlerContext context, Object accepted) {
                  authenticator.guard((Channel) accepted, true);
                  context.fireChannelRead(accepted);
                }
              });
      return listener;
    };
  }

  @Override
  public IoHandlerFactory ioHandlerFactory() {
    return plain.ioHandlerFactory();
  }

  @Override
  @SuppressWarnings("deprecation") // The interface names the deprecated type.
  public DatagramChannel datagramChannel(io.netty.channel.socket.InternetProtocolFamily family) {
    return plain.datagramChannel(family);
  }

  @Override
  public ChannelFactory<? extends DatagramChannel> datagramChannelFactory() {
    return plain.datagramChannelFactory();
  }

  @Override
  public String name() {
    return "gated";
  }

  @Override
  public boolean available() {
    return true;
  }

  @Override
  public @Nullable Throwable unavailabilityCause() {
    return null;
  }

  @Override
  public io.vertx.core.spi.transport.Transport implementation() {
    return this;
  }
}
