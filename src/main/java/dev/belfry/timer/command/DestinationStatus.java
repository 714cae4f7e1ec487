package dev.belfry.timer.command;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.timer.IndexKey;

/** How a destination is doing, and what is set for it. */
public record DestinationStatus(DestinationRule rule, DestinationCounts counts) {
  static DestinationStatus read(In in) {
    return new DestinationStatus(DestinationRule.read(in), DestinationCounts.read(in));
  }

  Out write(Out out) {
    return counts.write(rule.write(out));
  }

  public String destination() {
    return rule.destination();
  }

  /** Returns a key that sorts the worst first, and then by name. */
  public IndexKey rank() {
    return new IndexKey(-counts.trouble(), destination());
  }

  /** Adds what another partition says of the same destination. */
  public DestinationStatus plus(DestinationStatus other) {
    return new DestinationStatus(rule.newer(other.rule), counts.plus(other.counts));
  }
}
