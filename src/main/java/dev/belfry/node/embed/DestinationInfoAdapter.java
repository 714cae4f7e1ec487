package dev.belfry.node.embed;

import dev.belfry.DestinationInfo;
import dev.belfry.timer.command.DestinationCounts;
import dev.belfry.timer.command.DestinationRule;
import dev.belfry.timer.command.DestinationStatus;
import java.time.Instant;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;

/** A destination's counts and rule, as an application sees them. */
record DestinationInfoAdapter(DestinationRule rule, DestinationCounts counts)
    implements DestinationInfo {
  static DestinationInfo of(DestinationStatus status) {
    return new DestinationInfoAdapter(status.rule(), status.counts());
  }

  @Override
  public String destination() {
    return rule.destination();
  }

  @Override
  public long overdue() {
    return counts.overdue();
  }

  @Override
  public long retrying() {
    return counts.retrying();
  }

  @Override
  public long dead() {
    return counts.dead();
  }

  @Override
  public long inFlight() {
    return counts.inFlight();
  }

  @Override
  public Optional<Instant> since() {
    return counts.sinceMillis() == 0
        ? Optional.empty()
        : Optional.of(Instant.ofEpochMilli(counts.sinceMillis()));
  }

  @Override
  public Optional<String> lastError() {
    return Optional.of(counts.lastError()).filter(error -> !error.isEmpty());
  }

  @Override
  public boolean paused() {
    return rule.paused();
  }

  @Override
  public OptionalInt concurrency() {
    return rule.concurrency() == 0 ? OptionalInt.empty() : OptionalInt.of(rule.concurrency());
  }

  @Override
  public OptionalDouble rate() {
    return rule.rate() == 0 ? OptionalDouble.empty() : OptionalDouble.of(rule.rate());
  }
}
