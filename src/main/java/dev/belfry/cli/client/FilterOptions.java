package dev.belfry.cli.client;

import dev.belfry.text.Durations;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that choose timers, for the commands that list or change many. */
final class FilterOptions {
  @Option(
      names = "--state",
      description =
          "Any of pending, firing, dead, delivered and cancelled, with commas between, or all"
              + " (default: the first three).")
  private @Nullable String state;

  @Option(names = "--tag", description = "Only timers with this tag.")
  private @Nullable String tag;

  @Option(names = "--destination", description = "Only timers that call this scheme://host:port.")
  private @Nullable String destination;

  @Option(
      names = "--retrying",
      description = "Only timers that have failed and will be tried again.")
  private boolean retrying;

  @Option(
      names = "--from",
      paramLabel = "TIME",
      description =
          "Only timers that are due, or that ended, at this time or later. A duration such as 2h means that long ago.")
  private @Nullable String from;

  @Option(names = "--to", paramLabel = "TIME", description = "The same, at this time or earlier.")
  private @Nullable String to;

  /** Fixed once, so that a count and the change after it cover the same span. */
  private final Instant now = Instant.now().truncatedTo(ChronoUnit.MILLIS);

  boolean isEmpty() {
    return tag == null && hasNothingButTag();
  }

  boolean hasNothingButTag() {
    return state == null && destination == null && !retrying && from == null && to == null;
  }

  /** Leaves out the timers that die from now on, which a count made now cannot include. */
  void excludeLaterDeaths() {
    if (to == null && "dead".equals(state)) {
      to = now.toString();
    }
  }

  /** Returns the query string, with further names and values in turn. */
  String query(@Nullable String... more) {
    List<@Nullable String> pairs =
        new ArrayList<>(
            Arrays.asList(
                "state",
                state,
                "tag",
                tag,
                "destination",
                destination,
                "retrying",
                retrying ? "true" : null,
                "from",
                time("--from", from),
                "to",
                time("--to", to)));
    pairs.addAll(Arrays.asList(more));
    return ApiClient.query(pairs.toArray(String[]::new));
  }

  private @Nullable String time(String option, @Nullable String text) {
    if (text == null || !text.matches("(?i)([0-9.]+(ms|[smhdw]) ?)+")) {
      return text;
    }
    return now.minusMillis(Durations.parseMillis(option, text, ignored -> {})).toString();
  }
}
