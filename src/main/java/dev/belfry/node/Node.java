package dev.belfry.node;

import dev.belfry.config.Settings;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/**
 * One node's life. It has a thread of its own, which starts the parts, waits to be told to stop,
 * and stops them. So a stop can come at any moment, and a failed start leaves nothing open.
 */
public final class Node {
  private static final int READY_POLL_MILLIS = 10;

  private final Lifecycle lifecycle = new Lifecycle();
  private final CompletableFuture<Parts> started = new CompletableFuture<>();
  private final CompletableFuture<Void> stopped = new CompletableFuture<>();

  private Node() {}

  /** Begins to start a node, and returns at once. */
  public static Node start(Settings settings, Host host) {
    Node node = new Node();
    new Thread(() -> node.live(settings, host), "belfry-node").start();
    return node;
  }

  /** Completes when the node is ready. A failure comes after all that had started has stopped. */
  public CompletionStage<Parts> started() {
    return started;
  }

  /** Begins to stop the node, or to give up starting it. */
  public void stop() {
    lifecycle.requestStop();
  }

  public boolean isStopping() {
    return lifecycle.isStopRequested();
  }

  /** Completes when every part has stopped, and fails if one did not stop cleanly. */
  public CompletionStage<Void> stopped() {
    return stopped;
  }

  private void live(Settings settings, Host host) {
    Throwable failure = null;
    try {
      lifecycle.keep("event listeners", host.resources());
      Parts parts = new Wiring(NodeSettings.from(settings), host, lifecycle).start();
      while (parts.timers().overview().notReady() != null) {
        lifecycle.await(parts.vertx().timer(READY_POLL_MILLIS));
      }
      started.complete(parts);
      lifecycle.awaitStopRequest();
    } catch (RuntimeException | Error e) {
      failure = e;
    }
    if (lifecycle.stop()) {
      stopped.complete(null);
    } else {
      stopped.completeExceptionally(
          new IllegalStateException("the node did not stop cleanly; its log says why"));
    }
    if (failure != null) {
      started.completeExceptionally(failure);
    }
  }
}
