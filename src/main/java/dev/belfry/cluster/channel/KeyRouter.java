package dev.belfry.cluster.channel;

import dev.belfry.Call;
import dev.belfry.Member;
import dev.belfry.Quorum;
import dev.belfry.Ring;
import dev.belfry.Router;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Routes calls by the ring. Any thread may use it. */
public final class KeyRouter implements Router {
  private final CallDispatcher channel;
  private final Ring ring;

  public KeyRouter(CallDispatcher channel, Ring ring) {
    this.channel = channel;
    this.ring = ring;
    String self = ring.self().identity();
    channel.acceptKeys(key -> self.equals(owner(ring, key)));
  }

  @Override
  public Future<Buffer> handleOrForward(String key, Call call) {
    Objects.requireNonNull(key, "key");
    return channel.call(() -> owner(ring, key), key, call);
  }

  @Override
  public Future<Map<String, Buffer>> read(String key, Call call, Quorum quorum) {
    return new ReplicatedCall(channel, replicas(key, quorum), call, quorum, false).start();
  }

  @Override
  public Future<Map<String, Buffer>> write(String key, Call call, Quorum quorum) {
    return new ReplicatedCall(channel, replicas(key, quorum), call, quorum, true).start();
  }

  private List<String> replicas(String key, Quorum quorum) {
    return ring.lookupN(key, quorum.replicas()).stream().map(Member::identity).toList();
  }

  private static @Nullable String owner(Ring ring, String key) {
    Member owner = ring.lookup(key);
    return owner == null ? null : owner.identity();
  }
}
