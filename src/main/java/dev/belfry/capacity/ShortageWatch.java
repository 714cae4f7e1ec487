package dev.belfry.capacity;

import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Reports each budget that has lately been short of room. One thread at a time may use it. */
public final class ShortageWatch {
  /** How often {@link #check} is to be called. */
  public static final Duration INTERVAL = Duration.ofMillis(500);

  /** A problem outlasts its last shortage by this many checks, so that it does not flap. */
  static final int QUIET_CHECKS = 30;

  private final Problems problems;
  private final List<Watched> watched = new ArrayList<>();

  private static final class Watched {
    final Budget budget;
    final Problem kind;
    final String message;
    long shortages;
    int checksLeft;

    Watched(Budget budget, Problem kind, String message) {
      this.budget = budget;
      this.kind = kind;
      this.message = message;
    }
  }

  public ShortageWatch(Budgets budgets, Problems problems) {
    this.problems = problems;
    for (Budget budget : budgets.memory()) {
      String message =
          ("the memory for %s is short (%.1f MiB, of a heap of %d MiB), so some work waits or is"
                  + " refused: look for the client or receiver that fills it, or raise -Xmx")
              .formatted(
                  budget.name(), budget.limit() / 1048576.0, budgets.capacity().heapBytes() >> 20);
      watched.add(new Watched(budget, Problem.MEMORY_FULL, message));
    }
    long files = budgets.capacity().descriptors().limit();
    watched.add(
        new Watched(
            budgets.clientSockets(),
            Problem.CONNECTIONS_FULL,
            ("clients have opened all %d connections that a limit of %d open files allows:"
                    + " look for the client that holds them, or raise ulimit -n")
                .formatted(budgets.clientSockets().limit(), files)));
    watched.add(
        new Watched(
            budgets.callSockets(),
            Problem.SOCKETS_SHORT,
            ("timers wait because sockets for calls are short (%d at most, with a"
                    + " limit of %d open files): look for hung receivers, or raise ulimit -n")
                .formatted(budgets.callSockets().limit(), files)));
  }

  public void check() {
    for (Watched each : watched) {
      long shortages = each.budget.shortages();
      each.checksLeft =
          shortages != each.shortages ? QUIET_CHECKS : Math.max(0, each.checksLeft - 1);
      each.shortages = shortages;
      problems.set(each.kind, each.budget.name(), each.checksLeft > 0 ? each.message : null);
    }
  }
}
