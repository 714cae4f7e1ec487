package dev.belfry.engine;

import dev.belfry.capacity.Budgets;
import dev.belfry.cluster.ring.Assignment;
import dev.belfry.codec.Clocks;
import dev.belfry.config.Settings;
import dev.belfry.engine.delivery.DeliveryGateway;
import dev.belfry.engine.routing.ClusterGateway;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.spi.Storage;
import dev.belfry.storage.DamageAwareStore;
import dev.belfry.storage.MemoryStorage;
import dev.belfry.storage.StorageWriter;
import dev.belfry.testing.Heaps;
import dev.belfry.timer.Ids;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.TimerListener;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;

/** A lone engine on a clock, a disk and receivers that the test moves by hand. */
final class LoneRig implements Clocks, StorageWriter, DeliveryGateway {
  static final long START = 1_800_000_000_000L;

  final Storage storage;
  final Problems problems = new Problems();
  final List<Seen> calls = new ArrayList<>();
  final Set<String> transports = new HashSet<>(Set.of("http"));

  /** The receivers; null leaves a call in flight. */
  Function<PendingDelivery, Outcome> receiver = call -> Outcome.delivered();

  int heapMib = 256;
  Budgets budgets;
  int syncs;
  boolean diskStalled;
  String diskFault;
  Engine engine;
  long now = START;

  private final EngineSettings settings;
  private final ArrayDeque<Runnable> tasks = new ArrayDeque<>();
  private final ArrayDeque<Runnable> writes = new ArrayDeque<>();
  private final TreeMap<Long, byte[]> stream;
  private long monotonic = -5_000;
  private long seed;

  record Seen(PendingDelivery call, long atMillis) {}

  LoneRig() {
    this(Map.of());
  }

  LoneRig(Map<String, ?> settings) {
    this(settings, new MemoryStorage());
  }

  LoneRig(Map<String, ?> settings, Storage storage) {
    this(settings, storage, null);
  }

  /** Given a stream's entries, the engine is the only member of a cluster with one partition. */
  LoneRig(Map<String, ?> settings, Storage storage, TreeMap<Long, byte[]> stream) {
    this.stream = stream;
    this.settings = EngineSettings.from(Settings.of(settings));
    this.storage = storage;
    restart();
  }

  /** Loses all that is not stored, as a kill does. */
  void restart() {
    tasks.clear();
    writes.clear();
    diskStalled = false;
    budgets = Heaps.budgets(heapMib);
    var environment =
        new EngineEnvironment(
            storage,
            this,
            this,
            new TimerListener() {},
            problems,
            budgets,
            this,
            new SplittableRandom(++seed),
            tasks::add);
    ClusterGateway cluster =
        stream == null
            ? null
            : new SingleMemberCluster(stream, tasks::add, status -> engine.onHeartbeat(status));
    engine = new Engine("lone", settings, environment, cluster);
    engine.onTopology(Set.of("lone"), new Assignment(List.of("lone"), List.of()));
    settle();
  }

  /**
   * Runs until nothing is left to do at this instant, and returns how long the engine would sleep.
   */
  long settle() {
    while (true) {
      long wait = engine.pump();
      if (wait > 0 && tasks.isEmpty() && (diskStalled || writes.isEmpty())) {
        return wait;
      }
      while (!diskStalled && !writes.isEmpty()) {
        writes.remove().run();
      }
      while (!tasks.isEmpty()) {
        tasks.remove().run();
      }
    }
  }

  /** Lets time pass, waking the engine only when it asked to be. */
  void pass(long millis) {
    for (long left = millis; left > 0; ) {
      long step = Math.min(left, settle());
      now += step;
      monotonic += step;
      left -= step;
    }
    settle();
  }

  /** Sends a command without running the engine. */
  AtomicReference<Reply> post(String id, Command command) {
    var reply = new AtomicReference<Reply>();
    engine.submit(Ids.partition(id, settings.partitions()), command, reply::set);
    return reply;
  }

  Reply ask(String id, Command command) {
    var reply = post(id, command);
    settle();
    return reply.get();
  }

  Reply create(Timer timer) {
    return ask(timer.id(), new Command.Create(timer, false));
  }

  Reply cancel(String id) {
    return ask(id, new Command.Cancel(id, ""));
  }

  Timer get(String id) {
    return ask(id, new Command.Get(id)) instanceof Reply.Found found ? found.timer() : null;
  }

  Timer timer(String id, long timeout) {
    return timer(id, timeout, "http://one/hook", RetryPolicy.DEFAULT);
  }

  Timer timer(String id, long timeout, String uri, RetryPolicy retry) {
    var spec =
        new TimerSpec(
            new TimerSpec.After(timeout, null),
            Callback.of("http", "post", uri),
            Payload.text(id),
            List.of(),
            retry);
    return Timer.pending(id, spec, now, now + timeout, "");
  }

  /** Returns when each call was made, from the start. */
  List<Long> callTimes() {
    return calls.stream().map(seen -> seen.atMillis() - START).toList();
  }

  List<String> calledIds() {
    return calls.stream().map(seen -> seen.call().timerId()).toList();
  }

  PendingDelivery call(int index) {
    return calls.get(index).call();
  }

  @Override
  public long nowMillis() {
    return now;
  }

  @Override
  public long monotonicNanos() {
    return monotonic * 1_000_000;
  }

  @Override
  public void write(Storage.Batch batch, boolean durable, Runnable done) {
    writes.add(
        () -> {
          try {
            storage.write(batch, durable);
            syncs += durable ? 1 : 0;
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
          tasks.add(done);
        });
  }

  @Override
  public String damage() {
    return storage instanceof DamageAwareStore store ? store.damage() : null;
  }

  @Override
  public String fault() {
    return diskFault;
  }

  @Override
  public boolean has(String transport) {
    return transports.contains(transport);
  }

  @Override
  public long deadlineMillis() {
    return 15_000;
  }

  @Override
  public void deliver(List<? extends PendingDelivery> batch) {
    for (PendingDelivery call : batch) {
      calls.add(new Seen(call, now));
      Outcome outcome = receiver.apply(call);
      if (outcome != null) {
        call.end(outcome);
      }
    }
  }
}
