package dev.belfry.cli.client;

import picocli.CommandLine.Command;

/** {@code belfry destination}: the commands for the receivers that timers call. */
@Command(
    name = "destination",
    description = "Find the receivers that fail, and pause, resume or limit them.",
    synopsisSubcommandLabel = "COMMAND",
    subcommands = {
      DestinationListCommand.class,
      DestinationGetCommand.class,
      DestinationChangeCommand.Pause.class,
      DestinationChangeCommand.Resume.class,
      DestinationChangeCommand.Limit.class
    })
public final class DestinationsCommand {}
