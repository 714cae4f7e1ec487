package dev.belfry.cli;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.InvocationTargetException;
import java.util.concurrent.atomic.AtomicBoolean;
import jdk.jfr.FlightRecorder;
import jdk.jfr.RecordingState;
import org.slf4j.LoggerFactory;

/**
 * Handles POSIX signals through {@code sun.misc.Signal}. The JDK exports that class for this use,
 * but naming it draws a compiler warning that cannot be suppressed, hence the reflection.
 */
final class Signals {
  private Signals() {}

  /** Runs the action, on a thread of its own, whenever this signal comes. */
  static void on(String name, Runnable action) {
    try {
      Class<?> signal = Class.forName("sun.misc.Signal");
      Class<?> handler = Class.forName("sun.misc.SignalHandler");
      MethodHandle run =
          MethodHandles.lookup().bind(action, "run", MethodType.methodType(void.class));
      signal
          .getMethod("handle", signal, handler)
          .invoke(
              null,
              signal.getConstructor(String.class).newInstance(name),
              MethodHandleProxies.asInterfaceInstance(
                  handler, MethodHandles.dropArguments(run, 0, signal)));
    } catch (InvocationTargetException refused) {
      warn("SIG" + name + " cannot be handled on this JVM: " + refused.getCause());
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("this JVM lacks the module jdk.unsupported", e);
    }
  }

  /**
   * Takes over {@code SIGUSR2}, whose JVM handler crashes on one that comes from outside.
   *
   * <p>The JVM has one use for it: the flight recorder sends it to threads to sample their stacks.
   * The launchers move that to another signal. Under a bare {@code java -jar}, a recording gets no
   * stack samples, and its signals cannot be told from an operator's, so neither is acted on.
   */
  static void onUser2(Runnable action) {
    boolean shared = System.getenv("_JAVA_SR_SIGNUM") == null;
    AtomicBoolean warned = new AtomicBoolean();
    on(
        "USR2",
        () -> {
          if (!shared || !isRecording()) {
            action.run();
          } else if (!warned.getAndSet(true)) {
            warn(
                "A flight recording is using SIGUSR2, so it has no stack samples and the signal is"
                    + " ignored. To have both, set _JAVA_SR_SIGNUM to 39 (30 on macOS)");
          }
        });
  }

  private static boolean isRecording() {
    return ModuleLayer.boot().findModule("jdk.jfr").isPresent()
        && FlightRecorder.isInitialized()
        && FlightRecorder.getFlightRecorder().getRecordings().stream()
            .anyMatch(recording -> recording.getState() == RecordingState.RUNNING);
  }

  private static void warn(String message) {
    LoggerFactory.getLogger(Signals.class).warn(message);
  }
}
