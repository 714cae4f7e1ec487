package dev.belfry.delivery;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.timer.Clocks;
import dev.belfry.timer.Command;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Executor;

/**
 * This node's calls, from the commit of their firing records until their outcomes are committed
 * too. A call outlives its partition's stay here: its report follows the partition. Timer thread
 * only, but for a call's end.
 */
public final class Dispatcher {
  private final Courier courier;
  private final Slots slots;
  private final Clocks clocks;
  private final Executor timerThread;
  private final Reporter reporter;
  private final Set<Key> open = new HashSet<>();
  private List<Call> outbox = new ArrayList<>();

  /** Takes a report to the partition's owner, wherever and whenever that is. */
  @FunctionalInterface
  public interface Reporter {
    void report(int partition, Command.Report report, Runnable committed);
  }

  private record Key(UUID deliveryId, long serial) {
    static Key of(Timer timer) {
      return new Key(timer.firing().deliveryId(), timer.totalAttempts());
    }
  }

  public Dispatcher(
      Courier courier, Slots slots, Clocks clocks, Executor timerThread, Reporter reporter) {
    this.courier = courier;
    this.slots = slots;
    this.clocks = clocks;
    this.timerThread = timerThread;
    this.reporter = reporter;
  }

  /** Makes the call of a timer that is now firing and holds a slot in this line. */
  public void start(int partition, Timer timer, String line) {
    open.add(Key.of(timer));
    outbox.add(new Call(partition, timer, line, clocks.ticksMillis()));
  }

  /** Hands over the calls started since the last time. */
  public void flush() {
    if (!outbox.isEmpty()) {
      List<Call> calls = outbox;
      outbox = new ArrayList<>();
      courier.deliver(calls);
    }
  }

  /** Returns whether this node will report on a firing timer's attempt. */
  public boolean willReport(Timer timer) {
    return open.contains(Key.of(timer));
  }

  /** Returns how many calls have no committed outcome yet. */
  public int unreported() {
    return open.size();
  }

  /** Returns the longest that a call can take. */
  public long deadlineMillis() {
    return courier.deadlineMillis();
  }

  private final class Call implements Courier.Call {
    private final int partition;
    private final Timer timer;
    private final String line;
    private final long startTicks;

    Call(int partition, Timer timer, String line, long startTicks) {
      this.partition = partition;
      this.timer = timer;
      this.line = line;
      this.startTicks = startTicks;
    }

    @Override
    public void end(Outcome outcome) {
      timerThread.execute(
          () -> {
            slots.release(line, TimerCodec.weight(timer));
            Key key = Key.of(timer);
            long duration = clocks.ticksMillis() - startTicks;
            var report =
                new Command.Report(timer.id(), key.deliveryId(), key.serial(), duration, outcome);
            reporter.report(partition, report, () -> open.remove(key));
          });
    }

    @Override
    public String id() {
      return timer.firing().deliveryId().toString();
    }

    @Override
    public String timerId() {
      return timer.id();
    }

    @Override
    public int attempt() {
      return timer.firing().attempts();
    }

    @Override
    public Instant created() {
      return Instant.ofEpochMilli(timer.createdMillis());
    }

    @Override
    public Instant due() {
      return Instant.ofEpochMilli(timer.firing().dueMillis());
    }

    @Override
    public Callback callback() {
      return timer.spec().callback();
    }

    @Override
    public Payload payload() {
      return timer.spec().payload();
    }

    @Override
    public Optional<String> traceparent() {
      return timer.traceparent().isEmpty() ? Optional.empty() : Optional.of(timer.traceparent());
    }
  }
}
