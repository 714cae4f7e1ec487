package dev.belfry.engine;

import dev.belfry.codec.Feature;
import dev.belfry.config.Version;
import dev.belfry.engine.clock.ClockMonitor;
import dev.belfry.engine.ownership.OwnershipManager;
import dev.belfry.engine.routing.PartitionCounts;
import dev.belfry.engine.routing.PartitionRouter;
import dev.belfry.storage.StorageWriter;
import dev.belfry.timer.command.Timers;
import dev.belfry.timer.command.Timers.PartitionView;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Whether this node should get traffic, and how each partition is doing. Written by the timer
 * thread.
 */
final class Health {
  private static final String CUT_OFF = "this node is cut off from NATS";

  private final String self;
  private final List<PartitionRouter> routers;
  private final @Nullable OwnershipManager ownership;
  private final StorageWriter writer;
  private final ClockMonitor clockMonitor;
  private final Timers.FormatView loneFormat;
  private final long[] troubledSinceMonotonic;
  private long monotonicMillis;
  private long cutOffSinceMonotonic = Long.MAX_VALUE;
  private boolean served;
  private boolean stopping;
  private volatile Timers.Overview overview =
      new Timers.Overview("this node is starting", List.of());

  Health(
      String self,
      List<PartitionRouter> routers,
      @Nullable OwnershipManager ownership,
      StorageWriter writer,
      ClockMonitor clockMonitor,
      int storedFormat) {
    this.clockMonitor = clockMonitor;
    this.self = self;
    this.routers = routers;
    this.ownership = ownership;
    this.writer = writer;
    List<Timers.Blocker> blockers =
        storedFormat < Feature.NEWEST_FORMAT
            ? List.of(new Timers.Blocker(self, "has cluster:format=" + storedFormat))
            : List.of();
    this.loneFormat =
        new Timers.FormatView(
            storedFormat, Feature.NEWEST_FORMAT, Map.of(self, Version.CURRENT), blockers);
    this.troubledSinceMonotonic = new long[routers.size()];
    Arrays.fill(troubledSinceMonotonic, Long.MAX_VALUE);
  }

  int partitions() {
    return routers.size();
  }

  Timers.Overview overview() {
    return overview;
  }

  Timers.FormatView format() {
    return ownership == null ? loneFormat : ownership.format();
  }

  void stopping() {
    stopping = true;
  }

  /** Returns why a partition is not serving, or null. */
  @Nullable String problem(int partition) {
    List<PartitionView> views = overview.partitions();
    return cutOffSinceMonotonic != Long.MAX_VALUE
        ? CUT_OFF
        : views.isEmpty() ? null : views.get(partition).problem();
  }

  /** Returns why a request should not even wait: this has outlasted any failover. Or null. */
  @Nullable String refusal(int partition, boolean onlyReads) {
    if (onlyReads && ownership == null && writer.fault() != null) {
      return null;
    }
    if (lasting(Math.min(cutOffSinceMonotonic, troubledSinceMonotonic[partition]))) {
      return "partition " + partition + " is unavailable: " + problem(partition);
    }
    return onlyReads || writer.fault() == null ? clockMonitor.fault() : writer.fault();
  }

  void update(long nowMillis, long monotonic) {
    monotonicMillis = monotonic;
    boolean cutOff = ownership != null && ownership.cutOff(monotonic);
    cutOffSinceMonotonic = cutOff ? Math.min(cutOffSinceMonotonic, monotonic) : Long.MAX_VALUE;
    List<PartitionView> views = ownership == null ? loneViews(nowMillis) : ownership.views();
    boolean allServed = !views.isEmpty();
    for (PartitionView view : views) {
      boolean fine = view.problem() == null;
      troubledSinceMonotonic[view.id()] =
          fine ? Long.MAX_VALUE : Math.min(troubledSinceMonotonic[view.id()], monotonic);
      allServed &= view.owner() != null;
    }
    served = served || (allServed && (ownership == null || !ownership.merging()));
    String unsettled = ownership == null ? null : ownership.unsettled();
    overview =
        new Timers.Overview(
            notReady(views, cutOff), views, format(), clockMonitor.skews(), List.of(), unsettled);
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
          ? self.equals(view.owner()) && lasting(troubledSinceMonotonic[view.id()])
          : view.owner() == null) {
        return "partition " + view.id() + " is unavailable: " + view.problem();
      }
    }
    return served ? null : "this node is merging its timers into the cluster";
  }

  private boolean lasting(long sinceMonotonic) {
    return sinceMonotonic != Long.MAX_VALUE
        && monotonicMillis - sinceMonotonic >= PartitionRouter.REQUEST_MILLIS;
  }

  private List<PartitionView> loneViews(long nowMillis) {
    List<PartitionView> views = new ArrayList<>(routers.size());
    for (PartitionRouter router : routers) {
      PartitionCounts counts = router.counts(nowMillis);
      views.add(
          new PartitionView(
              router.id,
              self,
              null,
              router.problem(),
              counts.pending(),
              counts.dead(),
              counts.overdueMillis(),
              0,
              false));
    }
    return views;
  }
}
