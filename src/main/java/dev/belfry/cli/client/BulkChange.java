package dev.belfry.cli.client;

import static java.util.Objects.requireNonNull;

import com.google.common.util.concurrent.Uninterruptibles;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** A change to all the timers that match a filter: count, ask, and then do it. */
final class BulkChange {
  private static final long PROGRESS_SECONDS = 2;

  @Option(names = "--dry-run", description = "With a filter: only count the timers.")
  private boolean dryRun;

  @Option(
      names = {"-y", "--yes"},
      description = "With a filter: do not ask before the change.")
  private boolean yes;

  /** A route that takes a filter, and the words for what it does. */
  enum Kind {
    FIRE("POST", "/timers/fire", "Fire", "fired"),
    CANCEL("DELETE", "/timers", "Cancel", "cancelled");

    private final String method;
    private final String path;
    private final String verb;
    private final String field;

    Kind(String method, String path, String verb, String field) {
      this.method = method;
      this.path = path;
      this.verb = verb;
      this.field = field;
    }

    private long call(ApiClient api, String query) {
      return Json.of(api.call(method, path + query)).path(field).asLong();
    }
  }

  /** Returns whether the user named one timer, and refuses a mix of that and a filter. */
  boolean isForOne(@Nullable String id, FilterOptions filter) {
    if ((id == null) == filter.isEmpty()) {
      throw new CommandFailure("give either an id or a filter, such as --tag or --destination");
    }
    if (id != null && dryRun) {
      throw new CommandFailure("--dry-run needs a filter, not an id");
    }
    return id != null;
  }

  /** Makes the change by its route. {@code asks} says whether it needs a yes. */
  void run(ApiCommand command, ApiClient api, Kind kind, FilterOptions filter, boolean asks) {
    if (asks && !yes && !dryRun) {
      filter.excludeLaterDeaths();
    }
    LongSupplier count = () -> kind.call(api, filter.query("dryRun", "true"));
    run(
        command,
        kind.verb,
        kind.field,
        count,
        () -> await(command, () -> kind.call(api, filter.query()), count),
        asks);
  }

  /** Makes a change that gives the number of timers it changed, and prints that as {@code done}. */
  void run(
      ApiCommand command,
      String verb,
      String done,
      LongSupplier count,
      LongSupplier change,
      boolean asks) {
    if (dryRun) {
      long matching = count.getAsLong();
      command.print(
          Json.object().put(done, matching).put("dryRun", true),
          () -> command.out().println("Timers that would be " + done + ": " + matching));
      return;
    }
    long changed =
        !asks || yes || confirmed(command, verb, count.getAsLong()) ? change.getAsLong() : 0;
    command.print(
        Json.object().put(done, changed),
        () -> command.out().println("Timers " + done + ": " + changed));
  }

  private static boolean confirmed(ApiCommand command, String verb, long matching) {
    if (matching > 0) {
      command.confirm(verb + " " + matching + (matching == 1 ? " timer?" : " timers?"));
    }
    return matching > 0;
  }

  /** The route answers only when it has finished, so progress comes from counting what is left. */
  private static long await(ApiCommand command, Supplier<Long> work, LongSupplier left) {
    CompletableFuture<Long> answer = CompletableFuture.supplyAsync(work);
    while (true) {
      try {
        return requireNonNull(
            Uninterruptibles.getUninterruptibly(answer, PROGRESS_SECONDS, TimeUnit.SECONDS));
      } catch (TimeoutException e) {
        command.note(progress(left));
      } catch (ExecutionException e) {
        if (e.getCause() instanceof CommandFailure failure) {
          command.note("If it was cut off, part may be done. Running it again is safe.");
          throw failure;
        }
        throw new IllegalStateException(e);
      }
    }
  }

  private static String progress(LongSupplier left) {
    try {
      return "Working. Timers that still match: " + left.getAsLong() + " ...";
    } catch (CommandFailure countFailed) {
      return "Working ...";
    }
  }
}
