package dev.belfry.timer;

import java.util.List;

/** A partition's answer to a command. */
public sealed interface Reply {
  /** The command took effect, or repeated a create that had. */
  record Done() implements Reply {}

  /** The timer is cancelled, after this many attempts had ever started. */
  record Cancelled(long attempts) implements Reply {}

  /** The timer; {@code waiting} says what holds it up, or is empty. */
  record Found(Timer timer, String waiting) implements Reply {}

  /** No timer in a state that the command applies to has that id. */
  record NotFound() implements Reply {}

  /** The id is taken. */
  record Conflict() implements Reply {}

  /** How many timers a command that covers many has changed. */
  record Count(long count) implements Reply {}

  /** Part of a partition's index, in order. */
  record Places(List<Place> places) implements Reply {}

  /** No answer could be had in time. The command may or may not take effect. */
  record Unavailable(String reason) implements Reply {}
}
