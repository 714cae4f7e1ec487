package dev.belfry.stories;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.Belfry;
import dev.belfry.TimerInfo;
import dev.belfry.TimerRequest;
import dev.belfry.spi.Payload;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

record EmbeddedApplication(Belfry node) implements Application {
  @Override
  public CompletableFuture<Boolean> upsert(String id, TimerRequest request) {
    return node.upsert(id, request).toCompletionStage().toCompletableFuture();
  }

  @Override
  public List<Boolean> declare(Map<String, TimerRequest> schedules) {
    return schedules.entrySet().stream()
        .map(each -> upsert(each.getKey(), each.getValue()))
        .toList()
        .stream()
        .map(CompletableFuture::join)
        .toList();
  }

  @Override
  public void patchData(String id, String text) {
    assertThat(node.patch(id, old -> old.withData(Payload.text(text))).await()).isTrue();
  }

  @Override
  public void setPaused(String id, boolean paused) {
    assertThat((paused ? node.pause(id) : node.resume(id)).await()).isTrue();
  }

  @Override
  public void cancel(String id) {
    assertThat(node.cancel(id).await()).isPresent();
  }

  @Override
  public View get(String id) {
    TimerInfo timer = node.get(id).await().orElseThrow();
    return new View(
        timer.state().name().toLowerCase(Locale.ROOT),
        timer.paused(),
        timer.due(),
        timer.attempts(),
        timer.lastError().orElse(null));
  }
}
