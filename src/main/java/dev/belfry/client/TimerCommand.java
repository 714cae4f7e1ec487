package dev.belfry.client;

import picocli.CommandLine.Command;

/** {@code belfry timer}: the commands for timers. */
@Command(
    name = "timer",
    description = "Create, read, list, cancel and fire timers.",
    synopsisSubcommandLabel = "COMMAND",
    subcommands = {
      CreateCommand.class,
      GetCommand.class,
      ListCommand.class,
      CancelCommand.class,
      FireCommand.class
    })
public final class TimerCommand {}
