package dev.belfry.cluster.channel;

import dev.belfry.Call;
import dev.belfry.Channel;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;

/** A node's channel, with Belfry's own endpoints out of an application's reach. */
final class ApplicationChannel implements Channel {
  private final Channel channel;

  ApplicationChannel(Channel channel) {
    this.channel = channel;
  }

  @Override
  public void register(String name, Endpoint endpoint) {
    channel.register(unreserved(name), endpoint);
  }

  @Override
  public void unregister(String name) {
    channel.unregister(unreserved(name));
  }

  @Override
  public void fallback(Endpoint endpoint) {
    channel.fallback(endpoint);
  }

  @Override
  public Future<Buffer> call(String member, Call call) {
    return channel.call(member, call);
  }

  private static String unreserved(String name) {
    if (name.startsWith(CallDispatcher.RESERVED)) {
      throw new IllegalArgumentException(
          "endpoints that start with \""
              + CallDispatcher.RESERVED
              + "\" are Belfry's own: "
              + name);
    }
    return name;
  }
}
