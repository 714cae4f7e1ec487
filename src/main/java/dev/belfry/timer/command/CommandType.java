package dev.belfry.timer.command;

import dev.belfry.codec.Feature;
import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import java.util.function.Function;

/**
 * Every kind of {@link Command}, with the byte that names it between nodes, the feature that it
 * belongs to, and its reader.
 */
@SuppressWarnings("ImmutableEnumChecker") // The readers have no state.
public enum CommandType {
  CREATE('c', Feature.BASE, Command.Create::read),
  REPLACE('p', Feature.BASE, Command.Replace::read),
  UPSERT('u', Feature.TIMER_EDITS, Command.Upsert::read),
  AMEND('m', Feature.TIMER_EDITS, Command.Amend::read),
  SET_PAUSED('z', Feature.TIMER_EDITS, Command.SetPaused::read),
  RESTORE('b', Feature.BASE, Command.Restore::read),
  CANCEL('x', Feature.BASE, Command.Cancel::read),
  FIRE('f', Feature.BASE, Command.Fire::read),
  GET('g', Feature.BASE, Command.Get::read),
  SCAN('s', Feature.BASE, Command.Scan::read),
  REPORT('r', Feature.BASE, Command.Report::read),
  MERGE('a', Feature.BASE, Command.Merge::read),
  SEARCH('S', Feature.DESTINATIONS, FilterCommand.Search::read),
  CANCEL_MATCH('X', Feature.DESTINATIONS, FilterCommand.CancelMatch::read),
  FIRE_MATCH('F', Feature.DESTINATIONS, FilterCommand.FireMatch::read),
  EDIT_RULE('E', Feature.DESTINATIONS, DestinationCommand.Edit::read),
  COPY_RULE('C', Feature.DESTINATIONS, DestinationCommand.Copy::read),
  RANK_DESTINATIONS('R', Feature.DESTINATIONS, DestinationCommand.Rank::read),
  DESCRIBE_DESTINATIONS('D', Feature.DESTINATIONS, DestinationCommand.Describe::read);

  private static final CommandType[] ALL = values();

  private final char code;
  private final Feature feature;
  private final Function<In, Command> reader;

  CommandType(char code, Feature feature, Function<In, Command> reader) {
    this.code = code;
    this.feature = feature;
    this.reader = reader;
  }

  Feature feature() {
    return feature;
  }

  /** Writes a command behind the byte that names its type. */
  public static Out write(Out out, Command command) {
    return command.write(out.u8(command.type().code));
  }

  public static Command read(In in) {
    int code = in.u8();
    for (CommandType type : ALL) {
      if (type.code == code) {
        return type.reader.apply(in);
      }
    }
    throw new FormatException("unknown kind of command");
  }
}
