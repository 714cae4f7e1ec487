package dev.belfry.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.cli.bench.BenchCommand;
import dev.belfry.cli.client.ClusterCommand;
import dev.belfry.cli.client.CronCommand;
import dev.belfry.cli.client.DestinationsCommand;
import dev.belfry.cli.client.ExportCommand;
import dev.belfry.cli.client.ImportCommand;
import dev.belfry.cli.client.ListenCommand;
import dev.belfry.cli.client.TimerCommand;
import dev.belfry.config.Flags;
import dev.belfry.config.Key;
import dev.belfry.config.StartException;
import dev.belfry.config.Version;
import java.io.PrintWriter;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.UnmatchedArgumentException;

/** The tree of commands, and their help. */
final class Commands {
  private static final List<Class<?>> TOOLS =
      List.of(
          TimerCommand.class,
          DestinationsCommand.class,
          ClusterCommand.class,
          ExportCommand.class,
          ImportCommand.class,
          CheckCommand.class,
          SalvageCommand.class,
          CronCommand.class,
          ListenCommand.class,
          BenchCommand.class);
  private static final int USAGE_ERROR = 2;

  private Commands() {}

  static int execute(List<String> arguments) {
    CommandLine belfry = new CommandLine(root());
    belfry.addSubcommand("run", takingSettings("Start a node."));
    belfry.addSubcommand(
        "config", takingSettings("Show each setting that run would use, and its source."));
    TOOLS.forEach(belfry::addSubcommand);
    addHelp(belfry);
    belfry.addSubcommand(CommandLine.HelpCommand.class);
    return belfry
        .setOut(new PrintWriter(System.out, true, UTF_8))
        .setErr(new PrintWriter(System.err, true, UTF_8))
        .setExpandAtFiles(false)
        .setUsageHelpWidth(100)
        .setUsageHelpLongOptionsMaxWidth(34)
        .setParameterExceptionHandler((e, args) -> complain(e))
        .setExecutionExceptionHandler((e, command, parsed) -> fail(e, command))
        .setExecutionStrategy(Commands::dispatch)
        .execute(arguments.toArray(String[]::new));
  }

  /** Returns the release, or "development" outside a jar. */
  static String version() {
    return Version.CURRENT;
  }

  private static CommandSpec root() {
    CommandSpec root = CommandSpec.create().name("belfry");
    root.usageMessage()
        .description("setTimeout as a service: durable timers behind a REST API.")
        .footer("%nStart with \"belfry run\". \"belfry COMMAND --help\" describes a command.");
    return root;
  }

  /** Describes a command that {@link Main} runs by itself. */
  private static CommandSpec takingSettings(String description) {
    CommandSpec spec = CommandSpec.create();
    spec.usageMessage()
        .description(description)
        .abbreviateSynopsis(true)
        .sortOptions(false)
        .footer(
            "%nA flag --a:b=v is a__b=v in the environment, and {\"a\": {\"b\": \"v\"}} in the"
                + " config file.%nFlags beat the environment, which beats the file. A list is a"
                + " repeated flag, or comma-separated.");
    spec.parser().unmatchedArgumentsAllowed(true);
    RunCommand.SCHEMA.keys().forEach(key -> spec.addOption(option(key)));
    return spec;
  }

  private static OptionSpec option(Key<?> key) {
    Stream<String> letter =
        Flags.SHORT.entrySet().stream()
            .filter(flag -> flag.getValue().equals(key.name()))
            .map(Map.Entry::getKey);
    String byDefault = key.shownDefault().isEmpty() ? "" : " Default: " + key.shownDefault() + ".";
    Object sample = key.defaultValue();
    return OptionSpec.builder(
            Stream.concat(letter, Stream.of("--" + key.name())).toArray(String[]::new))
        .type(sample instanceof Boolean ? boolean.class : String.class)
        .paramLabel(sample instanceof List ? "LIST" : sample instanceof String ? "TEXT" : "N")
        .description((key.help() + byDefault).replace("%", "%%"))
        .build();
  }

  private static void addHelp(CommandLine command) {
    CommandSpec spec = command.getCommandSpec();
    if (spec.findOption("--help") == null) {
      spec.mixinStandardHelpOptions(true);
    }
    spec.version("belfry " + version() + " (Java " + Runtime.version() + ")");
    command.getSubcommands().values().forEach(Commands::addHelp);
  }

  private static int dispatch(ParseResult parsed) {
    Integer helped = CommandLine.executeHelpRequest(parsed);
    if (helped != null) {
      return helped;
    }
    if (!parsed.hasSubcommand()) {
      CommandLine belfry = parsed.commandSpec().commandLine();
      belfry.usage(belfry.getErr());
      return USAGE_ERROR;
    }
    return new CommandLine.RunLast().execute(parsed);
  }

  private static int complain(ParameterException e) {
    PrintWriter err = e.getCommandLine().getErr();
    err.println(Main.complaint(e.getMessage()));
    if (!UnmatchedArgumentException.printSuggestions(e, err)) {
      err.println("See \"" + e.getCommandLine().getCommandSpec().qualifiedName() + " --help\".");
    }
    err.flush();
    return USAGE_ERROR;
  }

  private static int fail(Exception e, CommandLine command) throws Exception {
    if (!(e instanceof StartException)) {
      throw e;
    }
    command.getErr().println(Main.complaint(e.getMessage()));
    return 1;
  }
}
