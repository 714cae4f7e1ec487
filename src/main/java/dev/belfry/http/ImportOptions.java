package dev.belfry.http;

import dev.belfry.timer.Destination;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.json.TimerRules;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the query of {@code POST /timers/import} asks for.
 *
 * @param restore the finished states that a backup's timer may take the place of
 * @param destination in its canonical spelling
 */
record ImportOptions(
    Set<State> restore,
    boolean paused,
    boolean dryRun,
    Set<State> states,
    @Nullable String tag,
    @Nullable String destination) {
  private static final String[] NAMES = {
    "restore", "paused", "dryRun", "state", "tag", "destination"
  };

  static final ImportOptions NONE =
      new ImportOptions(Set.of(), false, false, Set.of(State.PENDING, State.DEAD), null, null);

  /** Version 1.0 ignored the query, so one that names no option is still ignored. */
  static ImportOptions of(Exchange exchange) {
    String given = exchange.request().query();
    if (given == null || Arrays.stream(NAMES).noneMatch(name -> names(given, name))) {
      return NONE;
    }
    Query query = new Query(exchange, NAMES).withNoneEmpty();
    String tag = query.get("tag");
    if (tag != null) {
      TimerRules.checkTag(tag);
    }
    String destination = query.get("destination");
    return new ImportOptions(
        states(query, "restore", State.CANCELLED, State.DELIVERED).orElse(Set.of()),
        Boolean.TRUE.equals(query.flag("paused")),
        Boolean.TRUE.equals(query.flag("dryRun")),
        states(query, "state", State.PENDING, State.DEAD).orElse(NONE.states()),
        tag,
        destination == null ? null : Destination.parse(destination));
  }

  boolean covers(Timer timer) {
    return states.contains(timer.state())
        && (tag == null || timer.spec().tags().contains(tag))
        && (destination == null || destination.equals(Destination.of(timer.spec().callback())));
  }

  /** Finds other spellings too, so that {@code dry_run} is refused and not ignored. */
  private static boolean names(String query, String name) {
    String plain = "&" + query.replaceAll("[-_]", "").toLowerCase(Locale.ROOT) + "&";
    String start = "&" + name.toLowerCase(Locale.ROOT);
    return plain.contains(start + "=") || plain.contains(start + "&");
  }

  private static Optional<Set<State>> states(Query query, String name, State one, State other) {
    String list = query.get(name);
    if (list == null) {
      return Optional.empty();
    }
    Set<State> states = EnumSet.noneOf(State.class);
    for (String word : list.split(",", -1)) {
      states.add(
          Stream.of(one, other)
              .filter(state -> state.label().equalsIgnoreCase(word.strip()))
              .findAny()
              .orElseThrow(
                  () ->
                      new IllegalArgumentException(
                          "%s may name only %s and %s here, not \"%s\""
                              .formatted(name, one.label(), other.label(), word))));
    }
    return Optional.of(states);
  }
}
