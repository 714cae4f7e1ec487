package dev.belfry.transport.process;

import com.google.common.base.Splitter;
import java.io.File;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * A child process that cannot outlive this one, even after {@code kill -9}.
 *
 * <p>Beside the child runs a watchdog: a shell that reads a pipe from this process, and kills the
 * child when the pipe closes, as the kernel sees to however we die. A wrapper shell holds the child
 * back until its watchdog exists. Where there is {@code setsid}, the child leads a process group
 * that is killed as a whole, and a terminal's Ctrl-C does not cut its calls short.
 *
 * <p>Both shells run fixed scripts. The command reaches them as arguments, and is never parsed.
 */
public final class TetheredProcess {
  private static final String AWAIT_WATCHDOG = "read -r go && exec \"$@\"";
  private static final String WATCHDOG =
      "trap '' HUP INT TERM; read -r never; kill -s KILL \"$1\"; kill -s KILL -- \"-$1\"";
  private static final List<String> SHELL = shell();

  private final Process child;
  private final Process watchdog;

  /**
   * What to run.
   *
   * @param answersOnFd3 whether the pipe for its answers is file descriptor 3, and its standard
   *     output joins its standard error
   */
  public record Command(List<String> words, boolean answersOnFd3) {}

  private TetheredProcess(Process child, Process watchdog) {
    this.child = child;
    this.watchdog = watchdog;
  }

  /** Starts a command. Blocks. */
  @SuppressWarnings("FutureReturnValueIgnored") // Releasing the watchdog cannot fail.
  static TetheredProcess start(Command command) throws IOException {
    String wrapper = command.answersOnFd3() ? AWAIT_WATCHDOG + " 3>&1 1>&2" : AWAIT_WATCHDOG;
    ProcessBuilder builder = script(wrapper, "belfry", command.words());
    builder.environment().put("PYTHONIOENCODING", "utf-8");
    Process child = builder.start();
    TetheredProcess process;
    try {
      Process watchdog =
          script(WATCHDOG, "belfry-watchdog", List.of(Long.toString(child.pid())))
              .redirectOutput(Redirect.DISCARD)
              .redirectError(Redirect.DISCARD)
              .start();
      process = new TetheredProcess(child, watchdog);
    } catch (IOException e) {
      child.destroyForcibly();
      throw e;
    }
    child.onExit().thenRun(process::releaseWatchdog);
    child.getOutputStream().write('\n');
    return process;
  }

  Process child() {
    return child;
  }

  /** Kills the child and what it has started. */
  void kill() {
    if (child.isAlive()) {
      child.descendants().forEach(ProcessHandle::destroyForcibly);
      // Not Process.destroyForcibly, which also closes the streams and may block on them.
      child.toHandle().destroyForcibly();
    }
  }

  private void releaseWatchdog() {
    try {
      watchdog.getOutputStream().close();
    } catch (IOException e) {
      watchdog.destroyForcibly();
    }
  }

  private static ProcessBuilder script(String script, String name, List<String> arguments) {
    List<String> words = new ArrayList<>(SHELL);
    words.addAll(List.of("-c", script, name));
    words.addAll(arguments);
    return new ProcessBuilder(words);
  }

  private static List<String> shell() {
    String folders = "/usr/bin:/bin:" + System.getenv().getOrDefault("PATH", "");
    return Splitter.on(File.pathSeparatorChar)
        .omitEmptyStrings()
        .splitToStream(folders)
        .map(folder -> Path.of(folder, "setsid"))
        .filter(Files::isExecutable)
        .findFirst()
        .map(setsid -> List.of(setsid.toString(), "/bin/sh"))
        .orElse(List.of("/bin/sh"));
  }
}
