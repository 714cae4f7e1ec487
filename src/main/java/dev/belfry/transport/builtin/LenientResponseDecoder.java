package dev.belfry.transport.builtin;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseDecoder;
import io.netty.handler.codec.http.HttpUtil;
import java.util.List;

/**
 * Reads HTTP/1 answers in place of Vert.x's decoder. That one refuses bare line feeds and odd
 * header names, and takes {@code 102 Processing} for the final status, so a receiver that had done
 * its work would be called again.
 */
final class LenientResponseDecoder extends HttpResponseDecoder {
  private boolean answersHead;
  private boolean inInterim;
  private boolean heardInterim;
  private boolean garbled;
  private boolean keepAlive = true;

  LenientResponseDecoder(int maxHeaderBytes) {
    super(
        new HttpDecoderConfig()
            .setMaxHeaderSize(maxHeaderBytes)
            .setValidateHeaders(false)
            .setStrictLineParsing(false));
  }

  /** Prepares for the next answer. One to HEAD has no body, whatever it declares. */
  void expect(boolean head) {
    answersHead = head;
    heardInterim = false;
  }

  boolean heardInterim() {
    return heardInterim;
  }

  boolean isGarbled() {
    return garbled;
  }

  /** A body sent where none is allowed, as with a 204, would garble the next answer. */
  boolean allowsAnotherRequest() {
    return keepAlive && !garbled && actualReadableBytes() == 0;
  }

  @Override
  protected boolean isContentAlwaysEmpty(HttpMessage message) {
    return answersHead || super.isContentAlwaysEmpty(message);
  }

  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf bytes, List<Object> parts)
      throws Exception {
    super.decode(context, bytes, parts);
    for (int i = 0; i < parts.size(); i++) {
      if (isInterim(parts.get(i))) {
        parts.remove(i--);
      }
    }
  }

  @Override
  protected HttpMessage createInvalidMessage() {
    garbled = true;
    return super.createInvalidMessage();
  }

  private boolean isInterim(Object part) {
    if (!(part instanceof HttpObject http) || http.decoderResult().isFailure()) {
      garbled = true;
      return false;
    }
    if (part instanceof HttpResponse response) {
      int status = response.status().code();
      inInterim = status < 200 && status != 101;
      heardInterim |= inInterim;
      keepAlive = inInterim || (status >= 200 && HttpUtil.isKeepAlive(response));
    }
    return inInterim;
  }
}
