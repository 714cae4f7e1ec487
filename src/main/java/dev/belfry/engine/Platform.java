package dev.belfry.engine;

import dev.belfry.delivery.Courier;
import dev.belfry.spi.Storage;
import dev.belfry.storage.Writer;
import dev.belfry.timer.Clocks;
import dev.belfry.timer.TimerListener;
import java.util.concurrent.Executor;
import java.util.random.RandomGenerator;

/** Everything on one node that an engine touches, so that a simulation can stand in for it all. */
public record Platform(
    Storage storage,
    Writer writer,
    Courier courier,
    TimerListener listener,
    Clocks clocks,
    RandomGenerator random,
    Executor timerThread) {}
