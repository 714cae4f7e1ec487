package dev.belfry;

import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.DecodeException;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.Map;

/**
 * Calls between the members of a cluster, in one direct hop. Any thread may use it, and nothing
 * blocks. A body is not copied for a call to this node, so it must not change once handed over.
 *
 * <p>Belfry implements this and {@link Request}, and may add methods to them.
 */
public interface Channel {
  /**
   * Answers the calls to a name, on the Vert.x context of the caller of this method.
   *
   * @throws IllegalArgumentException if the name starts with {@code belfry.}, as Belfry's own do
   * @throws IllegalStateException if the name is taken
   */
  void register(String name, Endpoint endpoint);

  /**
   * Stops answering a name. Calls that have already arrived are still answered.
   *
   * @throws IllegalArgumentException if the name starts with {@code belfry.}
   */
  void unregister(String name);

  /** Answers the calls to names that have no endpoint, in place of {@code NOT_FOUND}. */
  void fallback(Endpoint endpoint);

  /**
   * Calls a member, which may be this node.
   *
   * @param member the member's {@linkplain Member#identity identity}
   * @return the answer or a {@link CallException}, on the caller's Vert.x context
   */
  Future<Buffer> call(String member, Call call);

  /** What answers calls. */
  @FunctionalInterface
  interface Endpoint {
    /**
     * Answers one call, without blocking. A {@link CallException}, thrown or as the future's
     * failure, reaches the caller with its kind; any other failure is {@code UNEXPECTED}.
     */
    Future<Buffer> answer(Request request);
  }

  /** A call, as its endpoint sees it. */
  interface Request {
    /** Returns the name that was called. */
    String endpoint();

    /** Returns the identity of the member that called. */
    String caller();

    /** Returns the headers, whose names are in lower case. */
    Map<String, String> headers();

    /** Returns the body. */
    Buffer body();

    /** Returns how much longer the caller will wait, or zero once it has given up. */
    Duration remaining();

    /**
     * Returns the body as JSON.
     *
     * @throws CallException of kind {@code BAD_REQUEST} if it is not a JSON object
     */
    default JsonObject json() {
      try {
        return new JsonObject(body());
      } catch (DecodeException e) {
        throw new CallException(
            CallException.Kind.BAD_REQUEST, endpoint() + " takes a JSON object as its body");
      }
    }
  }
}
