package dev.belfry.simulation;

import dev.belfry.codec.Feature;
import dev.belfry.engine.delivery.DeliveryGateway;
import dev.belfry.promise.History;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.timer.Ids;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Consumer;

/** The cluster's users and their receiver, who write all that they see into a {@link History}. */
final class Clients {
  static final int SLOWEST_CALL_MILLIS = 3_000;

  private static final Callback CALLBACK = Callback.of("http", "post", "http://receiver/");
  static final RetryPolicy FOR_EVER = new RetryPolicy(10_000, 300, 1, 1_000);

  final History history = new History();

  /** The reasons given by nodes that were not stopping. */
  final List<String> refusals = new ArrayList<>();

  private final SimulatedCluster cluster;
  private final World world;

  /** Large data brings on checkpoints of several chunks with few timers. */
  private final String padding;

  private final Map<String, SeriesClient> series = new HashMap<>();

  /**
   * The due times of the timers that {@link #storeAhead} has left alone, until their first calls.
   */
  private final Map<String, Long> leftAlone = new HashMap<>();

  /** How late the latest of those first calls was. */
  long worstLatenessMillis;

  private int ids;
  private int versions;
  private boolean stopped;

  Clients(SimulatedCluster cluster) {
    this.cluster = cluster;
    this.world = cluster.world;
    this.padding = " ".repeat(world.chance(0.5) ? 1 : world.between(1_000, 8_000));
  }

  void start() {
    if (!stopped) {
      cluster.anyRunning().ifPresent(this::ask);
      world.after(world.chance(0.3) ? 0 : world.between(1, 300), this::start);
    }
  }

  /**
   * Stores timers that fall due steadily, and has every other one cancelled or replaced shortly
   * before or after its due time.
   */
  void storeAhead(int fromMillis, int toMillis, int everyMillis) {
    for (int delay = fromMillis; delay < toMillis; delay += everyMillis) {
      SimulatedNode node = world.oneOf(cluster.running());
      Timer timer = timer(node, "t" + ids++, delay);
      send(
          node,
          new Command.Create(timer, false),
          history.create(timer.id(), "v" + versions, timer.timeMillis()));
      if (world.chance(0.5)) {
        leftAlone.put(timer.id(), timer.timeMillis());
      } else {
        int offset = world.oneOf(List.of(-1_500, -300, -60, -10, 0, 100, 250, 700));
        world.after(
            delay + offset,
            () -> cluster.anyRunning().ifPresent(any -> stop(any, timer.id(), world.chance(0.3))));
      }
    }
  }

  void stop() {
    stopped = true;
  }

  boolean stopped() {
    return stopped;
  }

  void receive(DeliveryGateway.PendingDelivery call, SimulatedNode from) {
    SeriesClient owner = series.get(SeriesClient.idOf(call));
    boolean accepted = owner == null ? receiveOneOff(call, from) : owner.receive(call, from);
    cluster.trace(from.process.identity + " calls " + call.timerId() + " #" + call.attempt());
    int usualMillis = world.between(1, world.chance(0.15) ? SLOWEST_CALL_MILLIS : 50);
    world.after(
        call.callback().timeout().map(own -> (int) own.toMillis()).orElse(usualMillis),
        () -> call.end(accepted ? Outcome.delivered() : Outcome.retry("refused")));
  }

  private boolean receiveOneOff(DeliveryGateway.PendingDelivery call, SimulatedNode from) {
    boolean accepted = world.chance(0.85);
    Long due = leftAlone.remove(call.timerId());
    worstLatenessMillis = Math.max(worstLatenessMillis, due == null ? 0 : from.nowMillis() - due);
    String version = call.payload().asString().strip();
    history.called(
        call.timerId(), version, call.id(), call.attempt(), from.callMillis(call), accepted);
    return accepted;
  }

  private void ask(SimulatedNode node) {
    if (ids > 0
        && world.chance(0.2)
        && node.engine().overview().format().refusal(Feature.TIMER_EDITS) == null) {
      askForMore(node);
      return;
    }
    double dice = world.random.nextDouble();
    if (dice < 0.5 || ids == 0) {
      create(node, "t" + ids++);
      return;
    }
    String id = recentId();
    if (dice < 0.58) {
      create(node, id);
    } else {
      stop(node, id, dice < 0.8);
    }
  }

  private void stop(SimulatedNode node, String id, boolean byReplacing) {
    if (byReplacing) {
      Timer timer = timer(node, id);
      var request = history.replace(id, "v" + versions, timer.timeMillis());
      send(node, new Command.Replace(timer), request);
    } else {
      send(node, new Command.Cancel(id, ""), history.cancel(id));
    }
  }

  /** Asks for what only format 2 can do. */
  private void askForMore(SimulatedNode node) {
    double dice = world.random.nextDouble();
    if (dice < 0.2) {
      String id = "s" + series.size();
      series.put(id, new SeriesClient(this, cluster, node, id));
      return;
    }
    Timer timer = timer(node, recentId());
    if (dice < 0.7) {
      var request = history.upsert(timer.id(), "v" + versions, timer.timeMillis());
      send(
          node,
          new Command.Upsert(timer),
          reply -> {
            if (!(reply instanceof Reply.Unavailable)) {
              request.upserted(reply instanceof Reply.Replaced, latestClock());
            }
          });
    } else {
      patch(node, timer, history.replace(timer.id(), "v" + versions, timer.timeMillis()));
    }
  }

  private void patch(SimulatedNode node, Timer timer, History.Request request) {
    send(
        node,
        new Command.Get(timer.id()),
        reply -> {
          if (reply instanceof Reply.Found found) {
            send(
                node,
                new Command.Amend(timer, TimerCodec.fingerprint(found.timer()), true),
                request);
          } else {
            record(request, reply);
          }
        });
  }

  private String recentId() {
    return "t" + Math.max(0, ids - world.between(1, 25));
  }

  private void create(SimulatedNode node, String id) {
    Timer timer = timer(node, id);
    var request = history.create(id, "v" + versions, timer.timeMillis());
    send(node, new Command.Create(timer, false), request);
  }

  private Timer timer(SimulatedNode node, String id) {
    return timer(node, id, world.between(1, world.chance(0.3) ? 20_000 : 3_000));
  }

  private Timer timer(SimulatedNode node, String id, int timeoutMillis) {
    // As with a client's `created`, a node whose clock is wrong does not change the due time.
    long due = node.nowMillis() - node.stepMillis + timeoutMillis;
    var when = new TimerSpec.After(timeoutMillis, null);
    var spec =
        new TimerSpec(
            when, CALLBACK, Payload.text("v" + ++versions + padding), List.of(), FOR_EVER);
    return pending(id, spec, due - timeoutMillis, due);
  }

  /** Returns a new timer whose delivery id comes from the seed. */
  Timer pending(String id, TimerSpec spec, long nowMillis, long dueMillis) {
    var firing = Timer.Firing.untried(new UUID(world.random.nextLong(), versions), dueMillis);
    return new Timer(id, spec, nowMillis, "", State.PENDING, firing, dueMillis, 0, List.of());
  }

  private void send(SimulatedNode node, Command.ForTimer command, History.Request request) {
    send(node, command, reply -> record(request, reply));
  }

  void send(SimulatedNode node, Command.ForTimer command, Consumer<Reply> then) {
    int partition = Ids.partition(command.id(), cluster.settings.partitions());
    String what =
        command.getClass().getSimpleName() + " " + command.id() + " (partition " + partition + ")";
    Consumer<Reply> answer =
        reply -> {
          cluster.trace(node.process.identity + " answers " + what + ": " + reply);
          if (reply instanceof Reply.Unavailable refusal && !node.stopping) {
            refusals.add(refusal.reason());
          }
          then.accept(reply);
        };
    node.execute(() -> node.engine().submit(partition, command, answer));
  }

  private void record(History.Request request, Reply reply) {
    if (reply instanceof Reply.Done) {
      request.done(latestClock());
    } else if (reply instanceof Reply.Cancelled cancelled) {
      request.cancelled(cancelled.attempts());
    } else if (reply instanceof Reply.NotFound) {
      request.notFound();
    } else if (reply instanceof Reply.Conflict) {
      request.conflict();
    }
  }

  private long latestClock() {
    return SimulatedNode.EPOCH_MILLIS
        + world.now()
        + (cluster.skewed ? SimulatedCluster.MAX_SKEW_MILLIS : 0)
        + cluster.aheadMillis;
  }
}
