package dev.belfry;

import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import java.util.Map;

/**
 * Sends calls to the members that the {@link Ring} gives for a key. Any thread may use it, and
 * nothing blocks. Futures fail with a {@link CallException}, and complete on the caller's context.
 *
 * <p>Belfry implements this, and may add methods to it.
 */
public interface Router {
  /**
   * Runs a call on the key's owner: here, or one hop away. A member that does not itself believe
   * that it owns the key declines and never passes the call on, so a call cannot loop while rings
   * disagree. Each {@linkplain Call#withRetries retry} looks the owner up again.
   */
  Future<Buffer> handleOrForward(String key, Call call);

  /**
   * Calls a key's replicas until a quorum has answered. In turn, the rest are not asked.
   *
   * @return the quorum's answers by identity, in ring order
   */
  Future<Map<String, Buffer>> read(String key, Call call, Quorum quorum);

  /**
   * Calls all of a key's replicas, and succeeds as soon as a quorum has answered. A write that
   * fails is not undone on the replicas where it ran.
   *
   * @return the quorum's answers by identity, in ring order
   */
  Future<Map<String, Buffer>> write(String key, Call call, Quorum quorum);
}
