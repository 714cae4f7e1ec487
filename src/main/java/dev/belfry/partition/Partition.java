package dev.belfry.partition;

import dev.belfry.delivery.Destination;
import dev.belfry.log.PartitionLog;
import dev.belfry.timer.Command;
import dev.belfry.timer.Lifecycle;
import dev.belfry.timer.Place;
import dev.belfry.timer.Reply;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One partition, for as long as this node owns it. Timer thread only.
 *
 * <p>It alternates between two steps. It <em>drafts</em> a batch from the commands that have queued
 * and the timers that are due, against committed state. Then it waits for the log to
 * <em>commit</em> that batch, and only then starts calls and gives answers. Nothing is decided on
 * top of a batch that might not commit, so there is nothing to roll back: after any failure the
 * object is {@linkplain #abandon abandoned} and a new one reads the stored state.
 */
public final class Partition {
  /** A draft takes nothing more past this size, so with the largest timer it stays under 1 MiB. */
  static final int BATCH_BYTES = 128 << 10;

  private static final int BATCH_COMMANDS = 512;
  private static final int BATCH_FIRINGS = 256;
  private static final long CHORES_MILLIS = 1_000;

  /** For so many rounds of chores, a herd that is late goes before forgetting finished timers. */
  private static final int HERD_ROUNDS = 30;

  /** What a former owner is allowed, beyond a call's deadline, to get its report here. */
  private static final long REPORT_MILLIS = 3_000;

  private final int id;
  private final PartitionLog log;
  private final Surroundings around;
  private final DueWindow window = new DueWindow();
  private final Backlog backlog = new Backlog();
  private final Shelves shelves;
  private final Decider decider;
  private final Sweeper sweeper;
  private final @Nullable Results results;
  private final ArrayDeque<Request> queue = new ArrayDeque<>();
  private final List<Request> deciding = new ArrayList<>();
  private final List<Reply> replies = new ArrayList<>();
  private final List<Call> starts = new ArrayList<>();
  private final List<Runnable> events = new ArrayList<>();

  private final long graceUntilTicks;
  private int replyBytes;
  private long choresTicks;
  private long choresMillis;
  private boolean committing;

  /** Whether a call was started from a long line since the last round of chores. */
  private boolean inHerd;

  private int herdRounds;
  private boolean firing = true;

  private record Call(Timer timer, String line) {}

  public Partition(int id, PartitionLog log, Surroundings around) {
    this.id = id;
    this.log = log;
    this.around = around;
    shelves = new Shelves(log.state(), window);
    decider =
        new Decider(
            shelves, around, new Adopter(log.state(), shelves, around, events::add), events::add);
    sweeper = new Sweeper(shelves, around.history(), around.partitions());
    results = log.replicated() ? new Results(log.state(), shelves) : null;
    choresTicks = around.clocks().ticksMillis();
    graceUntilTicks = choresTicks + around.dispatcher().deadlineMillis() + REPORT_MILLIS;
  }

  public void submit(Request request) {
    queue.add(request);
  }

  /**
   * Drafts and appends a batch, if there is work and the last one has committed.
   *
   * @return when to call again if nothing else happens, by the wall clock
   */
  public long pump(long nowMillis, long ticksNanos) {
    if (committing) {
      return Long.MAX_VALUE;
    }
    // Scans do not see the draft, so they come first.
    window.refill(shelves, nowMillis);
    backlog.refill(shelves);
    if (results != null) {
      results.begin(nowMillis);
    }
    chores(nowMillis, Math.floorDiv(ticksNanos, 1_000_000));
    // Half the batch is kept for firings. A cancel that is already here still goes before them.
    decide(nowMillis, BATCH_BYTES / 2);
    if (firing) {
      fire(nowMillis, ticksNanos);
    }
    decide(nowMillis, BATCH_BYTES);
    if (shelves.changes().size() > 0 || !deciding.isEmpty()) {
      committing = true;
      boolean writes = shelves.changes().size() > 0;
      log.append(shelves.seal(), shelves.tally().bytes, () -> committed(writes, ticksNanos));
      return Long.MAX_VALUE;
    }
    if (!firing) {
      return Long.MAX_VALUE;
    }
    return backlog.wantsRefill()
        ? nowMillis
        : backlog.hasRoom() ? window.nextMillis() : Long.MAX_VALUE;
  }

  /** Starts no more attempts. Commands and reports are still taken. */
  public void stopFiring() {
    firing = false;
  }

  /** Returns whether a batch is on its way to the log. */
  public boolean committing() {
    return committing;
  }

  /** Returns whether that batch will start calls. */
  public boolean starting() {
    return !starts.isEmpty();
  }

  /** Ends this object's life, and returns the requests that it has not answered, oldest first. */
  public List<Request> abandon() {
    starts.forEach(start -> around.slots().release(start.line(), TimerCodec.weight(start.timer())));
    List<Request> unanswered = new ArrayList<>(deciding);
    unanswered.addAll(queue);
    clearBatch();
    queue.clear();
    return unanswered;
  }

  /** Drops queued requests that have timed out, which pile up while the log is stalled. */
  public void shedAnswered() {
    queue.removeIf(Request::answered);
  }

  public long count(State state) {
    return shelves.tally().of(state).count;
  }

  /** Returns how long the oldest pending timer had been due at the last round of chores. */
  public long overdueMillis(long nowMillis) {
    long head = shelves.tally().of(State.PENDING).head.timeMillis();
    long seenMillis =
        committing && log.problem() != null ? nowMillis : Math.min(nowMillis, choresMillis);
    return head < seenMillis ? seenMillis - head : 0;
  }

  private void chores(long nowMillis, long ticksMillis) {
    boolean due = ticksMillis >= choresTicks;
    if (due) {
      choresTicks = ticksMillis + CHORES_MILLIS;
      choresMillis = nowMillis;
      shelves.findHead(State.PENDING);
      shelves.findHead(State.FIRING);
      herdRounds = inHerd ? Math.min(herdRounds + 1, HERD_ROUNDS) : 0;
      if (!inHerd) {
        shelves.herdPassed();
      }
      inHerd = false;
    }
    boolean hurried = (inHerd || herdRounds > 0) && herdRounds < HERD_ROUNDS;
    if (!hurried && (due || sweeper.behind())) {
      sweeper.sweep(nowMillis);
    }
    if (due) {
      shelves.inherited().forEach(timerId -> settle(timerId, ticksMillis));
    }
  }

  /** Repeats an inherited call unless its outcome may still come. */
  private void settle(String timerId, long ticksMillis) {
    if (shelves.changes().size() >= BATCH_BYTES / 2) {
      choresTicks = ticksMillis;
      return;
    }
    Timer timer = shelves.get(timerId);
    if (timer != null
        && !around.dispatcher().willReport(timer)
        && (timer.firing().epoch() > log.handedOverEpoch() || ticksMillis >= graceUntilTicks)) {
      shelves.put(timer, Lifecycle.interrupt(timer));
    }
  }

  private void decide(long nowMillis, int upToBytes) {
    while (!queue.isEmpty()
        && deciding.size() < BATCH_COMMANDS
        && shelves.changes().size() + replyBytes < upToBytes) {
      Request request = queue.remove();
      if (!request.answered()) {
        deciding.add(request);
        Reply reply = replyTo(request, nowMillis);
        replies.add(reply);
        replyBytes += reply instanceof Reply.Found found ? TimerCodec.weight(found.timer()) : 0;
      }
    }
  }

  private Reply replyTo(Request request, long nowMillis) {
    if (results == null || !(request.command() instanceof Command.Change)) {
      return decider.decide(request.command(), nowMillis);
    }
    Reply reply = results.known(request);
    if (reply == null) {
      reply = decider.decide(request.command(), nowMillis);
      results.keep(request, reply);
    }
    return reply;
  }

  private void fire(long nowMillis, long ticksNanos) {
    while (backlog.hasRoom()) {
      Map.Entry<Place, String> due = window.poll(nowMillis);
      if (due == null) {
        break;
      }
      backlog.offer(due.getKey(), due.getValue());
    }
    for (Backlog.Line line : backlog.lines()) {
      while (around.slots().free(line.name, ticksNanos)) {
        if (starts.size() >= BATCH_FIRINGS || shelves.changes().size() >= BATCH_BYTES) {
          backlog.sendBack(line);
          return;
        }
        Place place = line.poll();
        if (place == null) {
          break;
        }
        start(place, line, nowMillis, ticksNanos);
      }
    }
  }

  private void start(Place place, Backlog.Line line, long nowMillis, long ticksNanos) {
    inHerd |= line.isHerd();
    Timer timer = shelves.get(place.id(), line.isHerd());
    if (timer == null
        || timer.state() != State.PENDING
        || timer.timeMillis() != place.timeMillis()) {
      return; // It changed while it waited in line.
    }
    String own = Destination.line(timer.spec().callback());
    if (timer.timeMillis() > nowMillis || !own.equals(line.name)) {
      window.add(place, own); // The clock stepped back, or a replacement has the same time.
      return;
    }
    Timer started = shelves.start(timer, new Start(nowMillis, log.epoch()));
    around.slots().take(own, TimerCodec.weight(started), ticksNanos);
    starts.add(new Call(started, line.name));
  }

  private void committed(boolean wrote, long draftedNanos) {
    committing = false;
    long nowMillis = around.clocks().nowMillis();
    if (wrote) {
      around.listener().committed(around.clocks().ticksNanos() - draftedNanos);
    }
    events.forEach(Runnable::run);
    for (Call start : starts) {
      around.dispatcher().start(id, start.timer(), start.line());
      around.listener().started(start.timer(), nowMillis);
    }
    for (int i = 0; i < deciding.size(); i++) {
      deciding.get(i).answer(replies.get(i));
    }
    clearBatch();
  }

  private void clearBatch() {
    deciding.clear();
    replies.clear();
    replyBytes = 0;
    starts.clear();
    events.clear();
  }
}
