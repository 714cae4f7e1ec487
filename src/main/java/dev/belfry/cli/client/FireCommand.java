package dev.belfry.cli.client;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code belfry timer fire}. */
@Command(
    name = "fire",
    description = {
      "Fire a timer now, or replay a dead one; or all that match a filter.",
      "A filter needs --state dead or --retrying. This counts and asks first."
    },
    sortOptions = false)
final class FireCommand extends ApiCommand {
  @Parameters(paramLabel = "ID", arity = "0..1", description = "The timer's id.")
  private @Nullable String id;

  @Mixin private FilterOptions filter = new FilterOptions();
  @Mixin private BulkChange change = new BulkChange();

  @Override
  void run(ApiClient api) {
    if (!change.isForOne(id, filter)) {
      change.run(this, api, BulkChange.Kind.FIRE, filter, true);
      return;
    }
    callTimer(api, "POST", requireNonNull(id), "/fire", "pending, firing or dead");
    print(Json.object().put("id", id), () -> out().println("It is due now."));
  }
}
