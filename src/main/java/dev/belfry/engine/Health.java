package dev.belfry.engine;

import dev.belfry.storage.Writer;
import dev.belfry.timer.Timers;
import dev.belfry.timer.Timers.PartitionView;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Whether this node should get traffic, and how each partition is doing. Written by the timer
 * thread.
 */
final class Health {
  private static final String CUT_OFF = "this node is cut off from NATS";

  private final String self;
  private final List<Seat> seats;
  private final @Nullable Council council;
  private final Writer writer;
  private final long[] troubledSinceTicks;
  private long ticksMillis;
  private long cutOffSinceTicks = Long.MAX_VALUE;
  private boolean served;
  private boolean stopping;
  private volatile Timers.Overview overview =
      new Timers.Overview("this node is starting", List.of());

  Health(String self, List<Seat> seats, @Nullable Council council, Writer writer) {
    this.self = self;
    this.seats = seats;
    this.council = council;
    this.writer = writer;
    this.troubledSinceTicks = new long[seats.size()];
    Arrays.fill(troubledSinceTicks, Long.MAX_VALUE);
  }

  int partitions() {
    return seats.size();
  }

  Timers.Overview overview() {
    return overview;
  }

  void stopping() {
    stopping = true;
  }

  /** Returns why a partition is not serving, or null. */
  @Nullable String problem(int partition) {
    List<PartitionView> views = overview.partitions();
    return cutOffSinceTicks != Long.MAX_VALUE
        ? CUT_OFF
        : views.isEmpty() ? null : views.get(partition).problem();
  }

  /** Returns why a request should not even wait: this has outlasted any failover. Or null. */
  @Nullable String refusal(int partition) {
    if (lasting(Math.min(cutOffSinceTicks, troubledSinceTicks[partition]))) {
      return "partition " + partition + " is unavailable: " + problem(partition);
    }
    return writer.fault();
  }

  void update(long nowMillis, long ticks) {
    ticksMillis = ticks;
    boolean cutOff = council != null && council.cutOff(ticks);
    cutOffSinceTicks = cutOff ? Math.min(cutOffSinceTicks, ticks) : Long.MAX_VALUE;
    List<PartitionView> views = council == null ? loneViews(nowMillis) : council.views();
    boolean allServed = !views.isEmpty();
    for (PartitionView view : views) {
      boolean fine = view.problem() == null;
      troubledSinceTicks[view.id()] =
          fine ? Long.MAX_VALUE : Math.min(troubledSinceTicks[view.id()], ticks);
      allServed &= view.owner() != null;
    }
    served = served || (allServed && (council == null || !council.merging()));
    overview = new Timers.Overview(notReady(views, cutOff), views);
  }

  private @Nullable String notReady(List<PartitionView> views, boolean cutOff) {
    if (stopping) {
      return "this node is stopping";
    }
    if (writer.fault() != null) {
      return writer.fault();
    }
    if (cutOff) {
      return served ? CUT_OFF : "this node is starting";
    }
    for (PartitionView view : views) {
      if (served
          ? self.equals(view.owner()) && lasting(troubledSinceTicks[view.id()])
          : view.owner() == null) {
        return "partition " + view.id() + " is unavailable: " + view.problem();
      }
    }
    return served ? null : "this node is merging its timers into the cluster";
  }

  private boolean lasting(long sinceTicks) {
    return sinceTicks != Long.MAX_VALUE && ticksMillis - sinceTicks >= Seat.REQUEST_MILLIS;
  }

  private List<PartitionView> loneViews(long nowMillis) {
    List<PartitionView> views = new ArrayList<>(seats.size());
    for (Seat seat : seats) {
      Status.Counts counts = seat.counts(nowMillis);
      views.add(
          new PartitionView(
              seat.id,
              self,
              null,
              seat.problem(),
              counts.pending(),
              counts.dead(),
              counts.overdueMillis(),
              0));
    }
    return views;
  }
}
