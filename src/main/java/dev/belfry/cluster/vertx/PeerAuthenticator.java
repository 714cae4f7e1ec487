package dev.belfry.cluster.vertx;

import dev.belfry.logging.Loggers;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import io.netty.handler.ssl.SslProvider;
import io.netty.handler.timeout.ReadTimeoutHandler;
import io.netty.util.ReferenceCountUtil;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.X509TrustManager;
import org.slf4j.Logger;

/**
 * Puts mutual TLS on the event bus's connections, and keeps only those with a current member.
 *
 * <p>Vert.x passes its event bus's TLS options through JSON, which drops any trust that can change
 * while running. So this check sits below Vert.x, on the Netty channels themselves.
 */
final class PeerAuthenticator {
  /** The event bus pings this often, so a longer silence means that the path is broken. */
  static final int PING_INTERVAL_MILLIS = 4_000;

  private static final Logger LOG = Loggers.of(PeerAuthenticator.class);
  private static final int MAX_SILENCE_SECONDS = 10;

  private final NodeDirectory directory;
  private final SslContext server;
  private final SslContext client;
  private final Map<Channel, String> admitted = new ConcurrentHashMap<>();
  private final AtomicLong refused = new AtomicLong();
  private volatile Consumer<String> hangUpListener = nodeId -> {};

  PeerAuthenticator(NodeKey key, NodeDirectory directory) throws SSLException {
    this.directory = directory;
    this.server =
        build(
            SslContextBuilder.forServer(key.key(), key.certificate())
                .clientAuth(ClientAuth.REQUIRE));
    this.client = build(SslContextBuilder.forClient().keyManager(key.key(), key.certificate()));
    directory.onLeave(
        gone ->
            admitted.forEach(
                (channel, nodeId) -> {
                  if (nodeId.equals(gone)) {
                    cut(channel);
                  }
                }));
  }

  /** How many connections to this node spoke something else than TLS, or showed no member's key. */
  long refused() {
    return refused.get();
  }

  /** Gives the listener a member's node id whenever a connection with it ends. */
  void onHangUp(Consumer<String> listener) {
    hangUpListener = listener;
  }

  /** Guards a channel that nobody has read from or written to yet. */
  void guard(Channel channel, boolean inbound) {
    SslHandler tls = (inbound ? server : client).newHandler(channel.alloc());
    channel
        .pipeline()
        .addFirst(new ReadTimeoutHandler(MAX_SILENCE_SECONDS), tls, new Doorman(tls, inbound));
  }

  private SslContext build(SslContextBuilder builder) throws SSLException {
    // In TLS 1.3 a client sends data before it learns that it was refused, and so could not tell a
    // call that never arrived from one whose answer was lost.
    return builder
        .sslProvider(SslProvider.JDK)
        .protocols("TLSv1.2")
        .ciphers(List.of("TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256"))
        .endpointIdentificationAlgorithm(null)
        .trustManager(new MembersOnly())
        .build();
  }

  /**
   * Closes below TLS, which would wait to send its close alert to a peer that may not be reading.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // Nothing can be done about a failed close.
  private static void cut(Channel channel) {
    ChannelHandlerContext first = channel.pipeline().firstContext();
    if (first != null) {
      first.close();
    }
  }

  private final class Doorman extends ChannelInboundHandlerAdapter {
    private final SslHandler tls;
    private final boolean inbound;

    Doorman(SslHandler tls, boolean inbound) {
      this.tls = tls;
      this.inbound = inbound;
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event)
        throws SSLPeerUnverifiedException {
      if (!(event instanceof SslHandshakeCompletionEvent handshake)) {
        context.fireUserEventTriggered(event);
      } else if (handshake.isSuccess()) {
        String nodeId = NodeKey.nodeId(tls.engine().getSession().getPeerCertificates()[0]);
        admitted.put(context.channel(), nodeId);
        // It may have left since its key was checked, and a resumed session skips that check.
        if (!directory.contains(nodeId)) {
          cut(context.channel());
        }
      } else if (inbound && handshake.cause() instanceof SSLException) {
        // A probe that connects and says nothing is not counted: membership checks ports that way.
        refused.incrementAndGet();
      }
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      String nodeId = admitted.get(context.channel());
      if (nodeId != null && directory.contains(nodeId)) {
        context.fireChannelRead(message);
      } else {
        ReferenceCountUtil.release(message);
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      LOG.debug(
          "Closing the channel to {}: {}", context.channel().remoteAddress(), cause.toString());
      cut(context.channel());
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      context.fireChannelInactive();
      String nodeId = admitted.remove(context.channel());
      if (nodeId != null) {
        hangUpListener.accept(nodeId);
      }
    }
  }

  private final class MembersOnly implements X509TrustManager {
    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type)
        throws CertificateException {
      if (!directory.contains(NodeKey.nodeId(chain[0]))) {
        throw new CertificateException("Not the key of a member");
      }
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type)
        throws CertificateException {
      checkClientTrusted(chain, type);
    }

    @Override
    public X509Certificate[] getAcceptedIssuers() {
      return new X509Certificate[0];
    }
  }
}
