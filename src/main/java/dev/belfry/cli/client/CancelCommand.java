package dev.belfry.cli.client;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code belfry timer cancel}. */
@Command(
    name = "cancel",
    description = {
      "Cancel a timer, or all that match a filter. Removes dead ones.",
      "A filter needs --tag or --destination. Unless it is --tag alone, this counts and asks first."
    },
    sortOptions = false)
final class CancelCommand extends ApiCommand {
  @Parameters(paramLabel = "ID", arity = "0..1", description = "The timer's id.")
  private @Nullable String id;

  @Mixin private FilterOptions filter = new FilterOptions();
  @Mixin private BulkChange change = new BulkChange();

  @Override
  void run(ApiClient api) {
    if (!change.isForOne(id, filter)) {
      // Scripts written for version 1.0 cancel by tag with nobody there to answer.
      change.run(this, api, BulkChange.Kind.CANCEL, filter, !filter.hasNothingButTag());
      return;
    }
    long attempts =
        callTimer(api, "DELETE", requireNonNull(id), "", "pending, firing or dead")
            .headers()
            .firstValueAsLong("x-timer-attempts")
            .orElseThrow(() -> new CommandFailure("cancelled, but that is not a Belfry node"));
    print(
        Json.object().put("id", id).put("attempts", attempts),
        () -> out().println("Cancelled. Attempts that had started: " + attempts));
  }
}
