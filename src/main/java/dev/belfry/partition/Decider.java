package dev.belfry.partition;

import dev.belfry.delivery.Destination;
import dev.belfry.timer.Command;
import dev.belfry.timer.Lifecycle;
import dev.belfry.timer.Place;
import dev.belfry.timer.Reply;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Turns each command into changes in the draft, and the reply to give once they are committed. */
final class Decider {
  private static final Reply DONE = new Reply.Done();
  private static final Reply NOT_FOUND = new Reply.NotFound();
  private static final Reply CONFLICT = new Reply.Conflict();

  private final Shelves shelves;
  private final Surroundings around;
  private final Adopter adopter;
  private final Consumer<Runnable> onCommit;

  Decider(Shelves shelves, Surroundings around, Adopter adopter, Consumer<Runnable> onCommit) {
    this.shelves = shelves;
    this.around = around;
    this.adopter = adopter;
    this.onCommit = onCommit;
  }

  Reply decide(Command command, long nowMillis) {
    if (command instanceof Command.Create create) {
      return create(create.timer(), create.generatedId() ? null : shelves.get(create.timer().id()));
    } else if (command instanceof Command.Report report) {
      return report(report, shelves.get(report.id()), nowMillis);
    } else if (command instanceof Command.Cancel cancel) {
      return cancel(shelves.get(cancel.id()), cancel.tag(), nowMillis);
    } else if (command instanceof Command.Replace replace) {
      return replace(replace.timer(), shelves.get(replace.timer().id()));
    } else if (command instanceof Command.Restore restore) {
      return shelves.get(restore.timer().id()) == null ? create(restore.timer(), null) : CONFLICT;
    } else if (command instanceof Command.Fire fire) {
      return fire(shelves.get(fire.id()), nowMillis);
    } else if (command instanceof Command.Get get) {
      return found(shelves.get(get.id()), nowMillis);
    } else if (command instanceof Command.Scan scan) {
      return scan(scan);
    }
    return adopter.adopt((Command.Adopt) command);
  }

  private Reply create(Timer timer, @Nullable Timer old) {
    if (old != null && old.state().live()) {
      return old.spec().equals(timer.spec()) ? DONE : CONFLICT;
    }
    shelves.put(old, timer);
    onCommit.accept(() -> around.listener().created(timer));
    return DONE;
  }

  private Reply replace(Timer fresh, @Nullable Timer old) {
    if (old == null || !old.state().live()) {
      return NOT_FOUND;
    }
    Timer timer = Lifecycle.replace(old, fresh);
    shelves.put(old, timer);
    onCommit.accept(() -> around.listener().cancelled(old));
    onCommit.accept(() -> around.listener().created(timer));
    return DONE;
  }

  private Reply cancel(@Nullable Timer old, String tag, long nowMillis) {
    if (old == null || !unfinished(old) || !(tag.isEmpty() || old.spec().tags().contains(tag))) {
      return NOT_FOUND;
    }
    Timer timer = Lifecycle.cancel(old, nowMillis);
    if (old.state() == State.DEAD) {
      shelves.remove(old);
    } else {
      shelves.put(old, timer);
    }
    onCommit.accept(() -> around.listener().cancelled(timer));
    return new Reply.Cancelled(old.totalAttempts());
  }

  private Reply fire(@Nullable Timer old, long nowMillis) {
    if (old == null || !unfinished(old)) {
      return NOT_FOUND;
    }
    if (old.state() != State.FIRING) {
      shelves.put(old, Lifecycle.hasten(old, nowMillis));
    }
    return DONE;
  }

  /** A report on any attempt but the timer's latest, or one heard before, changes nothing. */
  private Reply report(Command.Report report, @Nullable Timer old, long nowMillis) {
    if (old == null
        || old.totalAttempts() != report.serial()
        || !old.firing().deliveryId().equals(report.deliveryId())) {
      return DONE;
    }
    if (old.state() == State.FIRING) {
      Timer timer =
          Lifecycle.finish(
              old, report.outcome(), report.durationMillis(), nowMillis, around.random());
      shelves.put(old, timer);
      onCommit.accept(() -> around.listener().finished(timer, report.outcome()));
    } else if (old.state() == State.CANCELLED && !remembersLatest(old)) {
      shelves.put(old, Lifecycle.remember(old, report.outcome(), report.durationMillis()));
    }
    return DONE;
  }

  private Reply found(@Nullable Timer timer, long nowMillis) {
    if (timer == null) {
      return NOT_FOUND;
    }
    String obstacle = null;
    if (timer.state() == State.PENDING) {
      String line = Destination.line(timer.spec().callback());
      obstacle =
          around
              .slots()
              .obstacle(line, timer.timeMillis() <= nowMillis, around.clocks().ticksNanos());
    }
    return new Reply.Found(timer, obstacle == null ? "" : obstacle);
  }

  private Reply scan(Command.Scan scan) {
    List<Place> places = new ArrayList<>();
    for (State state : scan.states()) {
      int enough = places.size() + scan.limit();
      shelves.scan(
          state,
          scan.tag(),
          scan.after(),
          Long.MAX_VALUE,
          (place, value) -> {
            if (!place.equals(scan.after())) {
              places.add(place);
            }
            return places.size() < enough;
          });
    }
    Collections.sort(places);
    return new Reply.Places(places.subList(0, Math.min(places.size(), scan.limit())));
  }

  private static boolean unfinished(Timer timer) {
    return timer.state().live() || timer.state() == State.DEAD;
  }

  private static boolean remembersLatest(Timer timer) {
    return timer.history().stream()
        .anyMatch(a -> a.startedMillis() == timer.firing().startedMillis());
  }
}
