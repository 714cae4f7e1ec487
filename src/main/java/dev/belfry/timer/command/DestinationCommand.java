package dev.belfry.timer.command;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.timer.Footprint;
import dev.belfry.timer.IndexKey;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The commands about destinations. */
public sealed interface DestinationCommand extends Command {
  /**
   * Changes a destination's rule in its home partition, to which its name hashes as an id does:
   * {@code Rule}, or {@code Rejected} if there are too many. A null leaves that part as it is, and
   * a limit of 0 clears it.
   */
  record Edit(
      String id, @Nullable Boolean paused, @Nullable Integer concurrency, @Nullable Double rate)
      implements DestinationCommand, Change {
    static Edit read(In in) {
      return new Edit(
          in.text(),
          OptionalCodec.read(in, In::flag),
          OptionalCodec.read(in, In::count),
          OptionalCodec.read(in, i -> Double.longBitsToDouble(i.fixed())));
    }

    /** Returns the rule that follows another. Pausing again keeps the time of the first pause. */
    public DestinationRule applyTo(DestinationRule old, long nowMillis) {
      boolean pause = paused == null ? old.paused() : paused;
      long pausedMillis = old.paused() ? old.pausedMillis() : Math.max(1, nowMillis);
      return new DestinationRule(
          id,
          Math.max(old.version() + 1, nowMillis),
          pause ? pausedMillis : 0,
          concurrency == null ? old.concurrency() : concurrency,
          rate == null ? old.rate() : rate);
    }

    @Override
    public Out write(Out out) {
      OptionalCodec.write(out.text(id), paused, Out::flag);
      OptionalCodec.write(out, concurrency, (o, most) -> o.number(most));
      return OptionalCodec.write(out, rate, (o, most) -> o.fixed(Double.doubleToLongBits(most)));
    }

    @Override
    public CommandType type() {
      return CommandType.EDIT_RULE;
    }
  }

  /** Stores a rule unless the partition has that version or a later one: always {@code Done}. */
  record Copy(DestinationRule rule) implements DestinationCommand {
    static Copy read(In in) {
      return new Copy(DestinationRule.read(in));
    }

    @Override
    public Out write(Out out) {
      return rule.write(out);
    }

    @Override
    public CommandType type() {
      return CommandType.COPY_RULE;
    }
  }

  /**
   * Gives {@code IndexKeys} that name the partition's destinations in place of timers, worst first.
   * A destination may be among them twice.
   *
   * @param configured whether to give only those with a pause or a limit
   */
  record Rank(IndexKey after, int limit, boolean configured) implements DestinationCommand {
    static Rank read(In in) {
      return new Rank(IndexKey.read(in), in.count(), in.flag());
    }

    @Override
    public Out write(Out out) {
      return after.write(out).number(limit).flag(configured);
    }

    @Override
    public CommandType type() {
      return CommandType.RANK_DESTINATIONS;
    }

    @Override
    public boolean onlyReads() {
      return true;
    }
  }

  /** Gives the {@code Destinations} with these names, in this order. */
  record Describe(List<String> destinations) implements DestinationCommand {
    static Describe read(In in) {
      return new Describe(in.list(In::text));
    }

    @Override
    public Out write(Out out) {
      return out.list(destinations, Out::text);
    }

    @Override
    public CommandType type() {
      return CommandType.DESCRIBE_DESTINATIONS;
    }

    @Override
    public boolean onlyReads() {
      return true;
    }

    @Override
    public int weight() {
      return 256 + destinations.stream().mapToInt(Footprint::of).sum();
    }
  }
}
