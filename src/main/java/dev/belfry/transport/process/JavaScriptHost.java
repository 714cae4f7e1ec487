package dev.belfry.transport.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.Resources;
import dev.belfry.transport.process.ChildProtocol.Answer;
import dev.belfry.transport.process.TetheredProcess.Command;
import io.vertx.core.Context;
import io.vertx.core.Future;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Runs Skyring's JavaScript transports in Node, through {@code host.js}. */
public final class JavaScriptHost {
  private static final String SOURCE = source();

  private JavaScriptHost() {}

  /** A module's transport name, and the file that its specifier resolves to. */
  public record Module(String name, Path file) {}

  /**
   * Loads a module in a short-lived Node, without constructing its transport, whose settings depend
   * on the name.
   *
   * @param folder where to look for {@code node_modules}, after the working directory
   */
  public static Future<Module> describe(Context context, String specifier, @Nullable Path folder) {
    Command command = command("describe", specifier, Objects.toString(folder, "."));
    return ChildSession.spawn(context, command, new ChildLog("node"), Duration.ZERO)
        .compose(child -> child.greet(json -> {}))
        .compose(
            child ->
                Future.fromCompletionStage(child.stop().toCompletionStage(), context)
                    .map(module(child.greeting())));
  }

  public static Command running(Path file) {
    return command("run", file.toString(), ".");
  }

  private static Module module(Answer answer) {
    return new Module(String.valueOf(answer.name()), Path.of(String.valueOf(answer.file())));
  }

  /**
   * The source is an argument so that there is no temporary file to leak or to be tampered with.
   */
  private static Command command(String mode, String specifier, String folder) {
    return new Command(List.of("node", "-e", SOURCE, "--", mode, specifier, folder), true);
  }

  private static String source() {
    try {
      return Resources.toString(Resources.getResource(JavaScriptHost.class, "host.js"), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
