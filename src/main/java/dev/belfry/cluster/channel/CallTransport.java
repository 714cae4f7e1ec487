package dev.belfry.cluster.channel;

import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;

/** Carries calls to other members. */
@FunctionalInterface
public interface CallTransport {
  /**
   * Sends a call, from any thread, and completes the promise with the answer or a {@code
   * CallException}. The caller fails the promise itself at the deadline.
   */
  void send(String member, Envelope envelope, Promise<Buffer> answer);
}
