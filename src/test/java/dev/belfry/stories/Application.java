package dev.belfry.stories;

import dev.belfry.TimerRequest;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** An application that uses one node, over HTTP or through the embedding API. */
interface Application {
  /** What both ways show of a timer. The state is in lower case. */
  record View(String state, boolean paused, Instant due, int attempts, String lastError) {}

  /** Gives whether the timer is new. */
  CompletableFuture<Boolean> upsert(String id, TimerRequest request);

  /** Upserts them all, and returns which were new. */
  List<Boolean> declare(Map<String, TimerRequest> schedules);

  void patchData(String id, String text);

  void setPaused(String id, boolean paused);

  void cancel(String id);

  View get(String id);
}
