package dev.belfry;

import dev.belfry.node.embed.NodeBuilder;
import dev.belfry.spi.Transport;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.shareddata.SharedData;
import java.nio.file.Path;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;

/**
 * A Belfry node inside an application, alone or as a member of a cluster.
 *
 * <pre>{@code
 * Belfry belfry = Belfry.builder()
 *     .set("storage:path", "timers")
 *     .transport("remind", delivery -> Future.succeededFuture(Outcome.delivered()))
 *     .start().await();
 * belfry.create(TimerRequest.after(Duration.ofHours(1), Callback.of("remind", "send", "order/7")));
 * }</pre>
 *
 * <p>Any thread may call a node, and nothing blocks. A future completes on the caller's Vert.x
 * context, or on one of Belfry's threads if the caller has none. The timer methods reach every
 * timer of the cluster. They fail with {@link IllegalArgumentException} for a request that breaks a
 * rule, and with {@link TimerException} for one that could not be carried out.
 *
 * <p>Belfry implements this and its nested interface, and may add methods to them.
 */
public interface Belfry {
  /** Returns a builder for one node. It takes no settings from the environment. */
  static Builder builder() {
    return new NodeBuilder();
  }

  /** Stores a timer under a new id, and gives that id once the timer is durable. */
  Future<String> create(TimerRequest request);

  /**
   * Stores a timer under this id, and gives the id once the timer is durable. Repeating the call
   * changes nothing, so it is safe to retry. It fails with {@link TimerException.Kind#CONFLICT} if
   * a different timer has the id.
   */
  Future<String> create(String id, TimerRequest request);

  /**
   * Replaces a pending or firing timer and restarts its countdown. Gives false if there is none.
   */
  Future<Boolean> replace(String id, TimerRequest request);

  /**
   * Stores a timer under this id, in place of any that has it. Gives true if no pending or firing
   * timer did. Repeating the call restarts a countdown, and leaves any other schedule undisturbed.
   * A series that keeps its schedule and its start is only edited, as by {@link #patch}.
   */
  default Future<Boolean> upsert(String id, TimerRequest request) {
    return unsupported("upsert");
  }

  /**
   * Changes a pending or firing timer and keeps its history. Its due time moves only if its
   * schedule changes. Gives false if there is no such timer.
   *
   * @param change makes the new request from the current one. It must not block, and it runs again
   *     if somebody else edits the timer meanwhile.
   */
  default Future<Boolean> patch(String id, UnaryOperator<TimerRequest> change) {
    return unsupported("patch");
  }

  /**
   * Keeps a pending or firing timer from starting any attempt until it is resumed. Gives false if
   * there is no such timer.
   */
  default Future<Boolean> pause(String id) {
    return unsupported("pause");
  }

  /**
   * Ends a pause. An overdue one-off timer fires, and a series goes on with its next occurrence.
   * Gives false if there is no such pending or firing timer.
   */
  default Future<Boolean> resume(String id) {
    return unsupported("resume");
  }

  /**
   * Cancels a pending or firing timer, or removes a dead one. Gives how many attempts had ever
   * started, after which no more will; or nothing if there is no such timer.
   */
  Future<OptionalLong> cancel(String id);

  /**
   * Fires a timer now, or replays a dead one. Gives false if there is no such timer, and fails with
   * {@link TimerException.Kind#CONFLICT} if it is paused.
   */
  Future<Boolean> fire(String id);

  /** Reads a timer. One that has finished stays visible for a bounded time. */
  Future<Optional<TimerInfo>> get(String id);

  /**
   * Gives the 100 worst of the destinations that have trouble, calls in flight, a pause or a limit.
   */
  default Future<List<DestinationInfo>> destinations() {
    return unsupported("destinations");
  }

  /**
   * Pauses a destination for the whole cluster, durably. Once this succeeds no attempt starts, and
   * timers that fall due wait without using one.
   *
   * @param destination {@code scheme://host:port}, or {@code transport:} for callbacks that name no
   *     host
   */
  default Future<Void> pauseDestination(String destination) {
    return unsupported("pauseDestination");
  }

  /** Ends a destination's pause. Its limits stay. */
  default Future<Void> resumeDestination(String destination) {
    return unsupported("resumeDestination");
  }

  /**
   * Sets a destination's calls in flight and calls a second for the whole cluster, durably. An
   * empty limit returns to the settings.
   */
  default Future<Void> limitDestination(
      String destination, OptionalInt concurrency, OptionalDouble rate) {
    return unsupported("limitDestination");
  }

  /**
   * Replays a destination's timers that have died since a time, and gives their number. After a
   * failure it is safe to call again.
   */
  default Future<Long> replay(String destination, Instant since) {
    return unsupported("replay");
  }

  /**
   * Deploys a transport on this node, or replaces the one that was registered under this name. A
   * timer fires on the node that owns it, so register the transport on every node.
   */
  Future<Void> registerTransport(String name, Transport transport);

  /** Returns the ring of members. A lone node is a ring of one. */
  Ring ring();

  /** Returns the channel for calls between nodes. */
  Channel channel();

  /** Returns what sends a call to the owner of a key. */
  Router router();

  /** Returns the event bus that spans the cluster. On a lone node it is that of {@link #vertx}. */
  EventBus eventBus();

  /** Returns the cluster's maps, locks and counters. On a lone node they are those of Vert.x. */
  SharedData sharedData();

  /** Returns the port of the REST API, or nothing if the {@code port} setting was not given. */
  OptionalInt port();

  /** Returns the Vert.x that this node runs on. */
  Vertx vertx();

  /**
   * Hands this node's partitions to the other members, lets the calls in flight finish, and frees
   * every thread, port and file. A Vert.x given to the builder stays open. May be called again.
   */
  Future<Void> close();

  /** Only an application's own implementation, written before a method existed, comes here. */
  private static <T> Future<T> unsupported(String method) {
    return Future.failedFuture(new UnsupportedOperationException(method));
  }

  /** Describes a node. Not thread-safe. */
  interface Builder {
    /**
     * Gives a setting a value: a string, number, boolean, path, duration, list, or a map of the
     * keys below it. Names are spelled as in flags: {@code nats:hosts}. The REST API is served only
     * if {@code port} is set; 0 picks a free one.
     */
    Builder set(String name, Object value);

    /** Reads settings from a JSON file, lookups included. {@link #set} beats the file. */
    Builder config(Path file);

    /** Runs the node on this Vert.x. By default it makes one, and closes it with itself. */
    Builder vertx(Vertx vertx);

    /** Deploys a transport before any timer fires. */
    Builder transport(String name, Transport transport);

    /** Adds a listener, which hears what happens to the timers that this node owns. */
    Builder onEvent(Consumer<TimerEvent> listener);

    /** Sets the wall clock that timers fall due by, for tests. By default it is the system's. */
    Builder clock(InstantSource clock);

    /**
     * Starts the node, and gives it once it is ready. If a setting is wrong, or a port or folder is
     * in use, this fails with a message that says so, and leaves nothing open.
     */
    Future<Belfry> start();
  }
}
