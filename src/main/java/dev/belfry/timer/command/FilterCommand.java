package dev.belfry.timer.command;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.timer.IndexKey;

/** The commands that take a {@link TimerFilter}. */
public sealed interface FilterCommand extends Command {
  /** Gives the {@code Matches} that follow a position. */
  record Search(TimerFilter filter, IndexKey after, int limit) implements FilterCommand {
    static Search read(In in) {
      return new Search(TimerFilter.read(in), IndexKey.read(in), in.count());
    }

    @Override
    public Out write(Out out) {
      return after.write(filter.write(out)).number(limit);
    }

    @Override
    public CommandType type() {
      return CommandType.SEARCH;
    }

    @Override
    public boolean onlyReads() {
      return true;
    }
  }

  /** Cancels a timer if it still matches: {@code Cancelled} or {@code NotFound}. */
  record CancelMatch(String id, TimerFilter filter) implements FilterCommand, Change {
    static CancelMatch read(In in) {
      return new CancelMatch(in.text(), TimerFilter.read(in));
    }

    @Override
    public Out write(Out out) {
      return filter.write(out.text(id));
    }

    @Override
    public CommandType type() {
      return CommandType.CANCEL_MATCH;
    }
  }

  /**
   * Fires a timer if it still matches: {@code Done} or {@code NotFound}.
   *
   * @param beganMillis when the whole request began; a timer that has failed since is left alone,
   *     so none is fired twice
   */
  record FireMatch(String id, TimerFilter filter, long beganMillis)
      implements FilterCommand, Change {
    static FireMatch read(In in) {
      return new FireMatch(in.text(), TimerFilter.read(in), in.number());
    }

    @Override
    public Out write(Out out) {
      return filter.write(out.text(id)).number(beganMillis);
    }

    @Override
    public CommandType type() {
      return CommandType.FIRE_MATCH;
    }
  }
}
