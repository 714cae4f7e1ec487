package dev.belfry.cli.client;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.belfry.http.TimerPaths;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code belfry timer resume}. */
@Command(
    name = "resume",
    description = {
      "Let a paused timer fire again, or all that match a filter.",
      "With a filter, this counts and asks first."
    },
    sortOptions = false)
final class ResumeCommand extends ApiCommand {
  /** Each resume waits for a commit, which those that are sent together share. */
  private static final int AT_ONCE = 32;

  @Parameters(paramLabel = "ID", arity = "0..1", description = "The timer's id.")
  private @Nullable String id;

  @Mixin private FilterOptions filter = new FilterOptions();
  @Mixin private BulkChange change = new BulkChange();

  @Override
  void run(ApiClient api) {
    if (!change.isForOne(id, filter)) {
      change.run(
          this,
          "Resume",
          "resumed",
          () -> eachPage(api, "Counted ", List::size),
          () -> resumeAll(api),
          true);
      return;
    }
    callTimer(api, "POST", requireNonNull(id), "/resume", "pending or firing");
    print(Json.object().put("id", id), () -> out().println("Resumed."));
  }

  private long resumeAll(ApiClient api) {
    ExecutorService senders = Executors.newFixedThreadPool(AT_ONCE);
    try {
      return eachPage(
          api,
          "Resumed ",
          ids ->
              ids.stream()
                  .map(each -> CompletableFuture.supplyAsync(() -> resume(api, each), senders))
                  .toList()
                  .stream()
                  .filter(CompletableFuture::join)
                  .count());
    } catch (CompletionException e) {
      throw e.getCause() instanceof CommandFailure failure ? failure : e;
    } finally {
      senders.shutdownNow();
    }
  }

  /** Returns false for a timer that has ended since it was listed. */
  private static boolean resume(ApiClient api, String timer) {
    HttpResponse<byte[]> answer =
        api.insist("POST", TimerPaths.location(timer) + "/resume", new byte[0]);
    if (answer.statusCode() == 404) {
      return false;
    }
    api.checked(answer);
    return true;
  }

  /** Gives the ids of the paused timers that match, a page at a time, and adds up the results. */
  private long eachPage(ApiClient api, String doing, ToLongFunction<List<String>> visit) {
    Progress progress = new Progress(this::note);
    long total = 0;
    String cursor = null;
    do {
      JsonNode page = api.read("/timers" + filter.query("limit", "1000", "cursor", cursor));
      List<String> ids = new ArrayList<>();
      for (JsonNode timer : page.path("timers")) {
        if (timer.path("paused").asBoolean()) {
          ids.add(timer.path("id").asText());
        }
      }
      total += visit.applyAsLong(ids);
      progress.update(doing + total);
      cursor = page.path("cursor").textValue();
    } while (cursor != null);
    return total;
  }
}
