package dev.belfry.engine.partition;

import dev.belfry.codec.Clocks;
import dev.belfry.codec.Feature;
import dev.belfry.engine.clock.ClockMonitor;
import dev.belfry.engine.delivery.DestinationLimiter;
import dev.belfry.engine.delivery.Dispatcher;
import dev.belfry.problem.Problems;
import dev.belfry.timer.command.DestinationRule;
import dev.belfry.timer.command.TimerListener;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;

/**
 * What all of a node's partitions share.
 *
 * @param ruleCopier takes a rule from its home partition to all the others
 * @param dueBytes the room that each has for the keys of timers that are due or soon will be
 */
public record PartitionContext(
    Clocks clocks,
    ClockMonitor clockMonitor,
    RandomGenerator random,
    DestinationLimiter limiter,
    Dispatcher dispatcher,
    Consumer<DestinationRule> ruleCopier,
    TimerListener listener,
    Problems problems,
    Predicate<Feature> usable,
    HistorySettings history,
    int partitions,
    long dueBytes) {}
