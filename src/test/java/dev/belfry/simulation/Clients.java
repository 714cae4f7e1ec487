package dev.belfry.simulation;

import dev.belfry.delivery.Courier;
import dev.belfry.promise.History;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.timer.Command;
import dev.belfry.timer.Ids;
import dev.belfry.timer.Reply;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;

/** The cluster's users and their receiver, who write all that they see into a {@link History}. */
final class Clients {
  static final int SLOWEST_CALL_MILLIS = 3_000;

  private static final Callback CALLBACK = Callback.of("http", "post", "http://receiver/");
  private static final RetryPolicy FOR_EVER = new RetryPolicy(10_000, 300, 1, 1_000);

  final History history = new History();

  /** The reasons given by nodes that were not stopping. */
  final List<String> refusals = new ArrayList<>();

  private final Fleet fleet;
  private final World world;

  /** Large data brings on checkpoints of several chunks with few timers. */
  private final String padding;

  private int ids;
  private int versions;
  private boolean stopped;

  Clients(Fleet fleet) {
    this.fleet = fleet;
    this.world = fleet.world;
    this.padding = " ".repeat(world.chance(0.5) ? 1 : world.between(1_000, 8_000));
  }

  void start() {
    if (!stopped) {
      fleet.anyRunning().ifPresent(this::ask);
      world.after(world.chance(0.3) ? 0 : world.between(1, 300), this::start);
    }
  }

  void stop() {
    stopped = true;
  }

  void receive(Courier.Call call, Server from) {
    boolean accepted = world.chance(0.85);
    String version = call.payload().asString().strip();
    history.called(call.timerId(), version, call.id(), call.attempt(), from.nowMillis(), accepted);
    fleet.trace(from.machine.identity + " calls " + call.timerId() + " #" + call.attempt());
    world.after(
        world.between(1, world.chance(0.15) ? SLOWEST_CALL_MILLIS : 50),
        () -> call.end(accepted ? Outcome.delivered() : Outcome.retry("refused")));
  }

  private void ask(Server server) {
    double dice = world.random.nextDouble();
    if (dice < 0.5 || ids == 0) {
      create(server, "t" + ids++);
      return;
    }
    String id = "t" + Math.max(0, ids - world.between(1, 25));
    if (dice < 0.58) {
      create(server, id);
    } else if (dice < 0.8) {
      Timer timer = timer(server, id);
      var request = history.replace(id, "v" + versions, timer.timeMillis());
      send(server, id, new Command.Replace(timer), request);
    } else {
      send(server, id, new Command.Cancel(id, ""), history.cancel(id));
    }
  }

  private void create(Server server, String id) {
    Timer timer = timer(server, id);
    var request = history.create(id, "v" + versions, timer.timeMillis());
    send(server, id, new Command.Create(timer, false), request);
  }

  private Timer timer(Server server, String id) {
    int timeoutMillis = world.between(1, world.chance(0.3) ? 20_000 : 3_000);
    long due = server.nowMillis() + timeoutMillis;
    var when = new TimerSpec.After(timeoutMillis, null);
    var spec =
        new TimerSpec(
            when, CALLBACK, Payload.text("v" + ++versions + padding), List.of(), FOR_EVER);
    var firing = Timer.Firing.untried(new UUID(world.random.nextLong(), versions), due);
    return new Timer(id, spec, server.nowMillis(), "", State.PENDING, firing, due, 0, List.of());
  }

  private void send(Server server, String id, Command command, History.Request request) {
    int partition = Ids.partition(id, fleet.settings.partitions());
    String what = command.getClass().getSimpleName() + " " + id + " (partition " + partition + ")";
    server.execute(
        () ->
            server
                .engine()
                .submit(
                    partition,
                    command,
                    reply -> {
                      fleet.trace(server.machine.identity + " answers " + what + ": " + reply);
                      record(server, request, reply);
                    }));
  }

  private void record(Server server, History.Request request, Reply reply) {
    if (reply instanceof Reply.Done) {
      request.done(Server.EPOCH_MILLIS + world.now() + Fleet.MAX_SKEW_MILLIS);
    } else if (reply instanceof Reply.Cancelled cancelled) {
      request.cancelled(cancelled.attempts());
    } else if (reply instanceof Reply.NotFound) {
      request.notFound();
    } else if (reply instanceof Reply.Conflict) {
      request.conflict();
    } else if (!server.stopping) {
      refusals.add(((Reply.Unavailable) reply).reason());
    }
  }
}
