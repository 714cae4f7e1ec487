package dev.belfry.partition;

import dev.belfry.delivery.Dispatcher;
import dev.belfry.delivery.Slots;
import dev.belfry.timer.Clocks;
import dev.belfry.timer.TimerListener;
import java.util.random.RandomGenerator;

/** What all of a node's partitions share. */
public record Surroundings(
    Clocks clocks,
    RandomGenerator random,
    Slots slots,
    Dispatcher dispatcher,
    TimerListener listener,
    HistorySettings history,
    int partitions) {}
