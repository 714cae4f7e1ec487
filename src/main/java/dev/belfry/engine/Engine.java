package dev.belfry.engine;

import dev.belfry.delivery.Dispatcher;
import dev.belfry.delivery.Slots;
import dev.belfry.log.Catalog;
import dev.belfry.log.Copy;
import dev.belfry.log.PartitionLog;
import dev.belfry.log.Position;
import dev.belfry.partition.Request;
import dev.belfry.partition.StoredTimers;
import dev.belfry.partition.Surroundings;
import dev.belfry.ring.Assignment;
import dev.belfry.timer.Clocks;
import dev.belfry.timer.Command;
import dev.belfry.timer.Reply;
import dev.belfry.timer.Timer;
import dev.belfry.timer.Timers;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * All of a node's timer logic, with no thread or I/O of its own. Its methods only take note; the
 * work is done by {@link #pump}, which must be called after them, after anything else has run on
 * the timer thread, and when the time it returned is up. Timer thread only.
 */
public final class Engine {
  private static final Logger LOG = LoggerFactory.getLogger(Engine.class);

  /** The longest sleep, and so the longest that a step of the wall clock goes unnoticed. */
  private static final long TICK_MILLIS = 100;

  private final EngineSettings settings;

  private final Clocks clocks;
  private final Catalog catalog;
  private final Slots slots;
  private final Dispatcher dispatcher;
  private final Admission admission;
  private final Health health;
  private final @Nullable Council council;
  private final List<Seat> seats;
  private final List<Adoption> adoptions = new ArrayList<>();
  private long nonce;
  private long tickTicks = Long.MIN_VALUE;
  private int turn;
  private boolean merging;
  private @Nullable Runnable stopped;

  /**
   * Opens the stored state.
   *
   * @param peers the cluster, or null on a lone node
   */
  public Engine(String self, EngineSettings settings, Platform platform, @Nullable Peers peers) {
    this.settings = settings;

    clocks = platform.clocks();
    nonce = platform.random().nextLong();
    String cluster = peers == null ? "" : peers.clusterName();
    catalog =
        new Catalog(
            platform.storage(),
            platform.writer(),
            platform.random(),
            settings.partitions(),
            cluster,
            settings.detach());
    slots = new Slots(settings.delivery(), platform.courier());
    dispatcher =
        new Dispatcher(
            platform.courier(),
            slots,
            clocks,
            platform.timerThread(),
            (partition, report, done) -> submitPatient(partition, report, reply -> done.run()));
    var around =
        new Surroundings(
            clocks,
            platform.random(),
            slots,
            dispatcher,
            platform.listener(),
            settings.history(),
            settings.partitions());
    council = peers == null ? null : new Council(self, settings, platform, peers, catalog, around);
    seats = council == null ? loneSeats(catalog, around) : council.seats();
    health = new Health(self, seats, council, platform.writer());
    admission = new Admission(health);
  }

  /** Takes a client's command for a partition. It is always answered, if only as unavailable. */
  public void submit(int partition, Command command, Consumer<Reply> then) {
    int weight = command.weight();
    String refusal = admission.admit(partition, weight);
    if (refusal != null) {
      then.accept(new Reply.Unavailable(refusal));
      return;
    }
    Consumer<Reply> answer =
        reply -> {
          admission.release(partition, weight);
          then.accept(reply);
        };
    seats
        .get(partition)
        .submit(new Request(command, clocks.nowMillis(), ++nonce, answer), clocks.ticksMillis());
  }

  /** Takes the requests that another node has forwarded, and answers once all have replies. */
  public void serve(byte[] message, Consumer<byte[]> then) {
    Forwarding.Batch batch = Forwarding.readRequests(message);
    Seat seat = seats.get(batch.partition());
    Reply[] replies = new Reply[batch.items().size()];
    int[] missing = {replies.length};
    for (int i = 0; i < replies.length; i++) {
      int index = i;
      Forwarding.Item item = batch.items().get(i);
      Consumer<Reply> answer =
          reply -> {
            replies[index] = reply;
            if (--missing[0] == 0) {
              then.accept(Forwarding.replies(Arrays.asList(replies)));
            }
          };
      seat.submitGuest(
          new Request(item.command(), item.issuedMillis(), item.nonce(), answer),
          clocks.ticksMillis());
    }
  }

  /** Takes a node's status. */
  public void hear(byte[] status) {
    if (council != null) {
      council.hear(Status.decode(status));
    }
  }

  /** Takes who is reachable, and who should own what. */
  public void layout(Set<String> members, Assignment assignment) {
    if (council != null) {
      council.layout(members, assignment);
    }
  }

  /** See {@link Timers#rebalance}. */
  public void rebalance() {
    if (council != null) {
      council.rebalance();
    }
  }

  /** See {@link Timers#recover}. */
  public void recover() {
    if (council != null) {
      council.recover();
    }
  }

  /** See {@link Timers#adopt}. */
  public CompletableFuture<Long> adopt(String source, Iterator<Timer> timers) {
    return adopt(source, false, timers);
  }

  private CompletableFuture<Long> adopt(String source, boolean related, Iterator<Timer> timers) {
    var adoption = new Adoption(source, related, timers, seats.size(), this::submitPatient);
    adoptions.add(adoption);
    return adoption.result();
  }

  /** Returns the partitions as of the last pump. Any thread. */
  public Timers.Overview overview() {
    return health.overview();
  }

  /** Hands over what others can take, sees calls in flight through, and then runs an action. */
  public void stop(Runnable then) {
    stopped = then;
    health.stopping();
    if (council == null) {
      seats.forEach(Seat::stopFiring);
    } else {
      council.leave();
    }
  }

  /** Answers every request that is still open, and refuses all later ones. */
  public void halt() {
    admission.close();
    seats.forEach(seat -> seat.expire(Long.MAX_VALUE, "this node has stopped"));
    if (dispatcher.unreported() > 0) {
      LOG.warn(
          "{} calls had no outcome within stop:timeout ({} ms), and will be repeated",
          dispatcher.unreported(),
          settings.stopTimeout().toMillis());
    }
  }

  /** Does all that can be done now, and returns in how many milliseconds to be called again. */
  public long pump() {
    dispatcher.flush();
    long nowMillis = clocks.nowMillis();
    long ticksNanos = clocks.ticksNanos();
    long ticksMillis = Math.floorDiv(ticksNanos, 1_000_000);
    long wait =
        council == null ? TICK_MILLIS : Math.min(TICK_MILLIS, council.pump(nowMillis, ticksMillis));
    for (Adoption adoption : adoptions) {
      wait = adoption.pump() ? 0 : wait;
    }
    // Whoever goes first gets the free slots of a busy destination, so they take turns.
    turn = (turn + 1) % seats.size();
    for (int i = 0; i < seats.size(); i++) {
      wait = Math.min(wait, seats.get((turn + i) % seats.size()).pump(nowMillis, ticksNanos));
    }
    long slotNanos = slots.pollWakeNanos();
    if (slotNanos != Long.MAX_VALUE) {
      wait = Math.min(wait, Seat.until(slotNanos, ticksNanos) / 1_000_000 + 1);
    }
    health.update(nowMillis, ticksMillis);
    if (ticksMillis >= tickTicks) {
      tickTicks = ticksMillis + TICK_MILLIS;
      tick(ticksMillis, ticksNanos);
    }
    Runnable then = stopped;
    if (then != null && quiet()) {
      stopped = null;
      then.run();
    }
    return wait;
  }

  private void tick(long ticksMillis, long ticksNanos) {
    slots.sweep(ticksNanos);
    seats.forEach(seat -> seat.expire(ticksMillis, health.problem(seat.id)));
    adoptions.removeIf(adoption -> adoption.result().isDone());
    Copy stray = catalog.stray();
    if (stray != null && !merging) {
      merge(stray);
    }
  }

  /** Merges in a copy that the log did not come from, and only then deletes it. */
  @SuppressWarnings("FutureReturnValueIgnored") // Both endings are handled here.
  private void merge(Copy stray) {
    merging = true;
    Position at = stray.ledger().position();
    adopt(
            "copy " + at.term() + " " + at.sequence(),
            stray.isBranch(),
            new StoredTimers(stray.region()))
        .whenComplete(
            (count, failure) -> {
              if (failure != null) {
                LOG.error(
                    "This node's own copy of partition {} is kept, but cannot be merged in before a restart",
                    stray.partition(),
                    failure);
                return;
              }
              if (count > 0) {
                LOG.info(
                    "Merged {} timers of this node's own into partition {}",
                    count,
                    stray.partition());
              }
              catalog.remove(stray);
              merging = false;
            });
  }

  /** Clients may keep a node busy for ever, so only its own work holds up its stop. */
  private boolean quiet() {
    return dispatcher.unreported() == 0
        && (council == null
            ? seats.stream().noneMatch(Seat::starting)
            : council.ownsNothing() || council.cutOff(clocks.ticksMillis()));
  }

  private void submitPatient(int partition, Command command, Consumer<Reply> then) {
    seats.get(partition).submitPatient(new Request(command, 0, 0, then));
  }

  private static List<Seat> loneSeats(Catalog catalog, Surroundings around) {
    List<Seat> seats = new ArrayList<>();
    for (int id = 0; id < around.partitions(); id++) {
      PartitionLog log = catalog.localLog(id);
      seats.add(new Seat(id, around, () -> log, null));
      around.listener().acquired(id, true);
    }
    return seats;
  }
}
