package dev.belfry.simulation;

import dev.belfry.promise.SeriesStory;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Payload;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Schedule;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Request;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** The user of one series, who pauses, resumes and patches it until it has ended. */
final class SeriesClient {
  private static final Callback CALLBACK = Callback.of("http", "post", "http://receiver/series");
  private static final Callback FAILURES = Callback.of("http", "post", "http://receiver/failures");

  private final Clients clients;
  private final SimulatedCluster cluster;
  private final World world;
  private final String id;
  private final SeriesStory story;

  SeriesClient(Clients clients, SimulatedCluster cluster, SimulatedNode node, String id) {
    this.clients = clients;
    this.cluster = cluster;
    this.world = cluster.world;
    this.id = id;
    int every = world.between(100, 3_000);
    int count = world.between(1, 6);
    int expires = world.chance(0.5) ? 0 : world.between(200, 4_000);
    int jitter = world.chance(0.5) ? 0 : world.between(1, 4_000);
    var options =
        new TimerSpec.Options(
            new TimerSpec.Bounds(null, null, count),
            jitter,
            expires,
            new TimerSpec.OnFailure(FAILURES, Clients.FOR_EVER));
    var retry = new RetryPolicy(world.between(1, 3), 300, 1, 1_000);
    Timer timer =
        accept(
            node,
            new TimerSpec(
                new TimerSpec.Every(every), CALLBACK, Payload.none(), List.of(), retry, options));
    story =
        clients.history.series(id, new SeriesStory.Plan(timer.timeMillis(), every, count, expires));
    clients.send(
        node,
        new Command.Create(timer, false),
        reply -> {
          if (reply instanceof Reply.Done) {
            story.created();
            later();
          }
        });
  }

  /** Returns the id of the series that a call belongs to, or reports on. */
  static String idOf(Delivery call) {
    return call.callback().equals(FAILURES)
        ? new JsonObject(call.payload().asString()).getString("id")
        : call.timerId();
  }

  /** Records a call, and returns whether the receiver accepts it. */
  boolean receive(Delivery call, SimulatedNode from) {
    boolean accepted = world.chance(0.5);
    if (call.callback().equals(FAILURES)) {
      story.notified(
          new JsonObject(call.payload().asString()).getInstant("due").toEpochMilli(),
          call.id(),
          accepted);
    } else {
      story.called(
          call.due().toEpochMilli(), call.id(), call.attempt(), from.callMillis(call), accepted);
    }
    return accepted;
  }

  private void later() {
    world.after(world.between(1, 2_000), () -> read(this::act));
  }

  private void read(BiConsumer<SimulatedNode, Timer> then) {
    SimulatedNode node = cluster.anyRunning().orElse(null);
    if (node == null) {
      later();
      return;
    }
    ask(
        node,
        new Command.Get(id),
        reply -> {
          if (reply instanceof Reply.Found found && found.timer().state().live()) {
            story.read(found.timer().totalAttempts());
            then.accept(node, found.timer());
          } else if (reply instanceof Reply.Unavailable) {
            later();
          }
        });
  }

  private void act(SimulatedNode node, Timer timer) {
    double dice = world.random.nextDouble();
    if (timer.paused() && (clients.stopped() || dice < 0.5)) {
      story.resuming();
      ask(
          node,
          new Command.SetPaused(id, false),
          reply -> {
            if (!(reply instanceof Reply.Unavailable)) {
              story.resumed();
            }
            later();
          });
    } else if (clients.stopped()) {
      later();
    } else if (dice < 0.4) {
      ask(
          node,
          new Command.SetPaused(id, true),
          reply -> {
            if (reply instanceof Reply.Done) {
              story.paused();
            }
            read((any, unused) -> later());
          });
    } else {
      TimerSpec spec = timer.spec().withPayload(Payload.text("edit " + world.now()));
      // A patch that sets the paused flag as it found it is refused if that has changed since.
      Timer edit = accept(node, spec).withStatus(Timer.Status.NONE.withPaused(timer.paused()));
      ask(node, new Command.Amend(edit, TimerCodec.fingerprint(timer), false), reply -> later());
    }
  }

  /** A node that dies answers nothing, so the client gives up on it as a real one would. */
  private void ask(SimulatedNode node, Command.ForTimer command, Consumer<Reply> then) {
    var request = new Request(command, 0, 0, then);
    clients.send(node, command, request::answer);
    world.after(11_000, () -> request.answer(new Reply.Unavailable("no answer")));
  }

  private Timer accept(SimulatedNode node, TimerSpec spec) {
    long now = node.nowMillis() - node.stepMillis;
    return clients.pending(id, spec, now, Schedule.firstDue(id, spec, now, now));
  }
}
