package dev.belfry.engine.routing;

import dev.belfry.replication.LogStream;
import dev.belfry.replication.side.SideStream;
import java.util.function.Consumer;

/**
 * The rest of a cluster, as the engine uses it. No method blocks or answers on the caller's stack.
 */
public interface ClusterGateway {
  /** Returns the cluster's name. */
  String clusterName();

  /** Returns a partition's stream. */
  LogStream stream(int partition);

  /** Returns its side stream. */
  SideStream sideStream(int partition);

  /** Sends a message to {@link Engine#hear} on every node, this one included. It may be lost. */
  void sendHeartbeat(byte[] heartbeat);

  /** Calls {@link Engine#serve} on a node, and answers on the timer thread within the timeout. */
  void call(
      String node, byte[] request, long timeoutMillis, Consumer<LogStream.Result<byte[]>> then);
}
