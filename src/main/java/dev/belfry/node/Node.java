package dev.belfry.node;

import dev.belfry.config.Settings;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/**
 * A node, from its start to its stop. It has a thread of its own, which starts the parts, waits to
 * be told to stop, and stops them. So a stop can come at any moment, and a failed start leaves
 * nothing open.
 */
public final class Node {
  private static final int READY_POLL_MILLIS = 10;

  private final StartStopSequence sequence = new StartStopSequence();
  private final CompletableFuture<RunningNode> started = new CompletableFuture<>();
  private final CompletableFuture<Void> stopped = new CompletableFuture<>();

  private Node() {}

  /** Begins to start a node, and returns at once. */
  public static Node start(Settings settings, HostEnvironment host) {
    Node node = new Node();
    new Thread(() -> node.live(settings, host), "belfry-node").start();
    return node;
  }

  /** Completes when the node is ready. A failure comes after all that had started has stopped. */
  public CompletionStage<RunningNode> started() {
    return started;
  }

  /** Begins to stop the node, or to give up starting it. */
  public void stop() {
    sequence.requestStop();
  }

  public boolean isStopping() {
    return sequence.isStopRequested();
  }

  /** Completes when every part has stopped, and fails if one did not stop cleanly. */
  public CompletionStage<Void> stopped() {
    return stopped;
  }

  private void live(Settings settings, HostEnvironment host) {
    Throwable failure = null;
    try {
      sequence.keep("event listeners", host.resources());
      NodeSettings chosen = NodeSettings.from(settings);
      RunningNode running = new Wiring(chosen, host, sequence).start();
      while (running.timers().overview().notReady() != null) {
        sequence.await(running.vertx().timer(READY_POLL_MILLIS));
      }
      if (chosen.clustered()) {
        Storages.joined(chosen.storage());
      }
      started.complete(running);
      sequence.awaitStopRequest();
    } catch (RuntimeException | Error e) {
      failure = e;
    }
    if (sequence.stop()) {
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
