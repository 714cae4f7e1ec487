package dev.belfry.cli.client;

import picocli.CommandLine.Command;

/** {@code belfry timer}: the commands for timers. */
@Command(
    name = "timer",
    description = "Create, read, list, change, pause, cancel and fire timers.",
    synopsisSubcommandLabel = "COMMAND",
    subcommands = {
      CreateCommand.class,
      GetCommand.class,
      ListCommand.class,
      PatchCommand.class,
      PauseCommand.class,
      ResumeCommand.class,
      CancelCommand.class,
      FireCommand.class
    })
public final class TimerCommand {}
