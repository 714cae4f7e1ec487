package dev.belfry.engine;

import dev.belfry.capacity.Budgets;
import dev.belfry.codec.Clocks;
import dev.belfry.engine.delivery.DeliveryGateway;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Storage;
import dev.belfry.storage.StorageWriter;
import dev.belfry.timer.command.TimerListener;
import java.util.concurrent.Executor;
import java.util.random.RandomGenerator;

/** Everything on one node that an engine touches, so that a simulation can stand in for it all. */
public record EngineEnvironment(
    Storage storage,
    StorageWriter writer,
    DeliveryGateway gateway,
    TimerListener listener,
    Problems problems,
    Budgets budgets,
    Clocks clocks,
    RandomGenerator random,
    Executor timerThread) {}
