package dev.belfry.node;

import dev.belfry.Channel;
import dev.belfry.Ring;
import dev.belfry.Router;
import dev.belfry.timer.command.Timers;
import dev.belfry.timer.json.TimerRules;
import dev.belfry.transport.Transports;
import io.vertx.core.Vertx;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.shareddata.SharedData;
import java.util.OptionalInt;

/** The parts of a running node that the program around it may use. */
public record RunningNode(
    Vertx vertx,
    Timers timers,
    TimerRules rules,
    Transports transports,
    Ring ring,
    Channel channel,
    Router router,
    EventBus eventBus,
    SharedData sharedData,
    OptionalInt port) {}
