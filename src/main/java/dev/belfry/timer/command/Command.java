package dev.belfry.timer.command;

import dev.belfry.codec.Feature;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.spi.Outcome;
import dev.belfry.timer.Footprint;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import java.util.List;
import java.util.Set;
import java.util.UUID;

/**
 * An operation on one partition, with its form on the wire.
 *
 * <p>A new one is a record here and a constant in {@link CommandType}. The compiler then insists on
 * its {@link #write}, on its reader, and on its case in the partition's {@code CommandHandler}.
 */
public sealed interface Command
    permits Command.ForTimer,
        Command.Scan,
        Command.Report,
        Command.Merge,
        FilterCommand,
        DestinationCommand {
  /** Returns whether this command can be answered while storage takes no writes. */
  default boolean onlyReads() {
    return this instanceof Get || this instanceof Scan;
  }

  CommandType type();

  /** Writes the fields, as the reader in {@link #type} expects them. */
  Out write(Out out);

  /** Returns the newest feature that the cluster must have agreed on before this can run. */
  default Feature needs() {
    return type().feature();
  }

  /** Returns roughly how many bytes of memory it holds. */
  default int weight() {
    return 256;
  }

  /** A client's command about one timer, whose id says which partition it goes to. */
  sealed interface ForTimer extends Command {
    String id();
  }

  /** A client's change. Applying one twice could differ from once, so a cluster logs its result. */
  sealed interface Change extends ForTimer
      permits Store,
          SetPaused,
          Cancel,
          Fire,
          FilterCommand.CancelMatch,
          FilterCommand.FireMatch,
          DestinationCommand.Edit {}

  /** A change that brings a whole timer. */
  sealed interface Store extends Change {
    Timer timer();

    @Override
    default String id() {
      return timer().id();
    }

    @Override
    default Out write(Out out) {
      return TimerCodec.writeWithId(out, timer());
    }

    @Override
    default int weight() {
      return Footprint.of(timer());
    }

    @Override
    default Feature needs() {
      // An array is stored as format 1, in which Skyring's own data could already hold one. But a
      // released owner must not be given a new one, since it could not import its own export.
      Feature data = timer().spec().payload().isArray() ? Feature.ARRAY_DATA : Feature.BASE;
      return type().feature().and(timer().needs()).and(data);
    }
  }

  /**
   * Stores a new timer: {@code Done}, also if a live one has the same spec, or {@code Conflict}.
   *
   * @param generatedId whether the id has just been generated, which saves a read
   */
  record Create(Timer timer, boolean generatedId) implements Store {
    static Create read(In in) {
      return new Create(TimerCodec.readWithId(in), in.flag());
    }

    @Override
    public Out write(Out out) {
      return TimerCodec.writeWithId(out, timer).flag(generatedId);
    }

    @Override
    public CommandType type() {
      return CommandType.CREATE;
    }
  }

  /** Replaces the live timer that has this one's id: {@code Done} or {@code NotFound}. */
  record Replace(Timer timer) implements Store {
    static Replace read(In in) {
      return new Replace(TimerCodec.readWithId(in));
    }

    @Override
    public CommandType type() {
      return CommandType.REPLACE;
    }
  }

  /**
   * Stores a timer whatever state its id is in: {@code Replaced} if that was live, or {@code Done}.
   */
  record Upsert(Timer timer) implements Store {
    static Upsert read(In in) {
      return new Upsert(TimerCodec.readWithId(in));
    }

    @Override
    public CommandType type() {
      return CommandType.UPSERT;
    }
  }

  /**
   * Gives a live timer this one's fields, if nobody has edited it since it was read: {@code Done},
   * {@code NotFound}, {@code Conflict} if somebody has, or {@code Rejected} if it could never fire.
   *
   * @param fingerprint what {@link TimerCodec#fingerprint} gave for the timer that was read
   * @param restart whether its countdown starts again
   */
  record Amend(Timer timer, long fingerprint, boolean restart) implements Store {
    static Amend read(In in) {
      return new Amend(TimerCodec.readWithId(in), in.fixed(), in.flag());
    }

    @Override
    public Out write(Out out) {
      return TimerCodec.writeWithId(out, timer).fixed(fingerprint).flag(restart);
    }

    @Override
    public CommandType type() {
      return CommandType.AMEND;
    }
  }

  /** Pauses or resumes a live timer: {@code Done}, also if it already was, or {@code NotFound}. */
  record SetPaused(String id, boolean paused) implements Change {
    static SetPaused read(In in) {
      return new SetPaused(in.text(), in.flag());
    }

    @Override
    public Out write(Out out) {
      return out.text(id).flag(paused);
    }

    @Override
    public CommandType type() {
      return CommandType.SET_PAUSED;
    }
  }

  /**
   * Stores a pending or dead timer from a backup just as it is: {@code Done}, or {@code Conflict}
   * if its id is still known in any state.
   */
  record Restore(Timer timer) implements Store {
    static Restore read(In in) {
      return new Restore(TimerCodec.readWithId(in));
    }

    @Override
    public CommandType type() {
      return CommandType.RESTORE;
    }
  }

  /**
   * Cancels a live timer or removes a dead one: {@code Cancelled} or {@code NotFound}.
   *
   * @param tag a tag that the timer must have, or empty
   */
  record Cancel(String id, String tag) implements Change {
    static Cancel read(In in) {
      return new Cancel(in.text(), in.text());
    }

    @Override
    public Out write(Out out) {
      return out.text(id).text(tag);
    }

    @Override
    public CommandType type() {
      return CommandType.CANCEL;
    }
  }

  /**
   * Makes a live timer due now, or replays a dead one: {@code Done}, {@code NotFound} or {@code
   * Paused}.
   */
  record Fire(String id) implements Change {
    static Fire read(In in) {
      return new Fire(in.text());
    }

    @Override
    public Out write(Out out) {
      return out.text(id);
    }

    @Override
    public CommandType type() {
      return CommandType.FIRE;
    }
  }

  /** Reads a timer in any state: {@code Found} or {@code NotFound}. */
  record Get(String id) implements ForTimer {
    static Get read(In in) {
      return new Get(in.text());
    }

    @Override
    public Out write(Out out) {
      return out.text(id);
    }

    @Override
    public CommandType type() {
      return CommandType.GET;
    }

    /** Counts for its reply, so that few enough share a message for the largest timers to fit. */
    @Override
    public int weight() {
      return 8 << 10;
    }
  }

  /** Gives the {@code IndexKeys} of the timers with this tag, or of all if it is empty. */
  record Scan(Set<State> states, String tag, IndexKey after, int limit) implements Command {
    static Scan read(In in) {
      return new Scan(
          Set.copyOf(in.list(i -> State.of(i.u8()))), in.text(), IndexKey.read(in), in.count());
    }

    @Override
    public Out write(Out out) {
      out.list(states, (o, state) -> o.u8(state.code())).text(tag);
      return after.write(out).number(limit);
    }

    @Override
    public CommandType type() {
      return CommandType.SCAN;
    }
  }

  /**
   * Says how an attempt ended: always {@code Done}.
   *
   * @param serial the timer's total attempts once this one had started
   */
  record Report(String id, UUID deliveryId, long serial, long durationMillis, Outcome outcome)
      implements Command {
    static Report read(In in) {
      return new Report(
          in.text(), TimerCodec.uuid(in), in.number(), in.number(), OutcomeCodec.read(in));
    }

    @Override
    public Out write(Out out) {
      TimerCodec.write(out.text(id), deliveryId).number(serial).number(durationMillis);
      return OutcomeCodec.write(out, outcome);
    }

    @Override
    public CommandType type() {
      return CommandType.REPORT;
    }

    @Override
    public Feature needs() {
      return outcome.response().isEmpty() ? Feature.BASE : Feature.RESPONSES;
    }

    public Report withoutResponse() {
      return new Report(id, deliveryId, serial, durationMillis, outcome.withResponse(""));
    }
  }

  /**
   * Merges in a run of a source's timers, and gives the {@code Count} that it now has of them.
   *
   * @param first how many of the source's timers for this partition come before these
   * @param related whether the source diverged from this partition's own history
   */
  record Merge(String source, long first, boolean related, List<Timer> timers) implements Command {
    static Merge read(In in) {
      return new Merge(in.text(), in.number(), in.flag(), in.list(TimerCodec::readWithId));
    }

    @Override
    public Out write(Out out) {
      return out.text(source).number(first).flag(related).list(timers, TimerCodec::writeWithId);
    }

    @Override
    public CommandType type() {
      return CommandType.MERGE;
    }

    @Override
    public Feature needs() {
      return timers.stream().map(Timer::needs).reduce(Feature.BASE, Feature::and);
    }

    @Override
    public int weight() {
      return 256 + timers.stream().mapToInt(Footprint::of).sum();
    }
  }
}
