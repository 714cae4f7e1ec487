package dev.belfry.engine.runtime;

import dev.belfry.capacity.Budget;
import dev.belfry.timer.Footprint;
import dev.belfry.timer.Ids;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.FilterCommand;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Timers;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads one page of a listing within its reservation, on the caller's context. It merges the
 * partitions' indexes first, a few at a time, and then reads only the timers that made the page.
 * When memory is short the page is too, but it always moves the cursor on.
 */
final class PageRead {
  /** What a key with an id of the usual greatest length may hold. */
  static final int KEY_BYTES = 600;

  private static final int KEYS_AT_ONCE = 2_048;
  private static final int FIRST_SLICE = 4;
  private static final int READ_SLICE = 32;

  private final TimerThreadHandoff bridge;
  private final int partitions;
  private final FilterCommand.Search scan;
  private final long pageBytes;
  private final Budget.Reservation room;
  private final Promise<Timers.Page> page = Promise.promise();
  private final List<Reply.Found> found = new ArrayList<>();
  private List<IndexKey> keys = List.of();

  /** How far every partition has searched, or null if all have to their ends. */
  private @Nullable IndexKey frontier;

  private long keyBytes;
  private long foundBytes;
  private int largestBytes;
  private int read;

  /** Takes a scan for one key more than the page, which shows whether there is a next page. */
  PageRead(
      TimerThreadHandoff bridge,
      int partitions,
      FilterCommand.Search scan,
      long pageBytes,
      Budget.Reservation room) {
    this.bridge = bridge;
    this.partitions = partitions;
    this.scan = scan;
    this.pageBytes = pageBytes;
    this.room = room;
  }

  /** Returns what to reserve before scanning: the best keys so far, and those being read. */
  static long scanBytes(FilterCommand.Search scan, int partitions) {
    return (Math.min(partitions, scansAtOnce(scan)) + 1L) * scan.limit() * KEY_BYTES;
  }

  Future<Timers.Page> start() {
    scanFrom(0);
    return page.future();
  }

  private static int scansAtOnce(FilterCommand.Search scan) {
    return Math.max(1, KEYS_AT_ONCE / scan.limit());
  }

  private void scanFrom(int first) {
    int end = Math.min(partitions, first + scansAtOnce(scan));
    List<Future<Reply.Matches>> scans = new ArrayList<>();
    for (int partition = first; partition < end; partition++) {
      scans.add(ScatterGather.search(bridge, partition, scan));
    }
    Future.all(scans)
        .map(joined -> merge(joined.list()))
        .onSuccess(
            merged -> {
              if (end < partitions) {
                scanFrom(end);
              } else {
                readSlice();
              }
            })
        .onFailure(page::fail);
  }

  private List<IndexKey> merge(List<Reply.Matches> replies) {
    Comparator<IndexKey> order = scan.filter().order();
    List<IndexKey> all = new ArrayList<>(keys);
    for (Reply.Matches reply : replies) {
      all.addAll(reply.keys());
      IndexKey next = reply.next();
      frontier =
          next != null && (frontier == null || order.compare(next, frontier) < 0) ? next : frontier;
    }
    IndexKey last = frontier;
    keys =
        all.stream()
            .filter(key -> last == null || order.compare(key, last) <= 0)
            .sorted(order)
            .limit(scan.limit())
            .toList();
    keyBytes = keys.stream().mapToLong(Footprint::of).sum();
    room.force(Math.max(room.amount(), keyBytes));
    return keys;
  }

  /** A timer's size is known only once it is read, so a slice is cut to the largest seen so far. */
  private void readSlice() {
    int left = Math.min(scan.limit() - 1, keys.size()) - read;
    long fitting = largestBytes == 0 ? FIRST_SLICE : (pageBytes - foundBytes) / largestBytes;
    int count = (int) Math.min(left, Math.min(READ_SLICE, fitting));
    if (count <= 0 || !makeRoom((long) count * largestBytes)) {
      finish();
      return;
    }
    List<Future<Reply>> gets = new ArrayList<>();
    for (IndexKey key : keys.subList(read, read + count)) {
      boolean first = read == 0 && gets.isEmpty();
      gets.add(
          bridge
              .send(Ids.partition(key.id(), partitions), new Command.Get(key.id()))
              .map(reply -> hold(reply, first)));
    }
    ScatterGather.all(gets).onComplete(this::keep, page::fail);
  }

  /** Lets go of a timer that does not fit as it arrives, and leaves a conflict in its place. */
  private Reply hold(Reply reply, boolean first) {
    int bytes = reply.footprint();
    largestBytes = Math.max(largestBytes, bytes);
    if (!first && (foundBytes + bytes > pageBytes || !makeRoom(bytes))) {
      return new Reply.Conflict();
    }
    foundBytes += bytes;
    if (first) {
      room.force(Math.max(room.amount(), keyBytes + foundBytes));
    }
    return reply;
  }

  private boolean makeRoom(long moreBytes) {
    return room.resize(Math.max(room.amount(), keyBytes + foundBytes + moreBytes));
  }

  /** A timer that has changed out of the search since the scan is left out. */
  private void keep(List<Reply> replies) {
    for (Reply reply : replies) {
      if (reply instanceof Reply.Conflict) {
        finish();
        return;
      }
      read++;
      if (reply instanceof Reply.Found timer && scan.filter().matches(timer.timer())) {
        found.add(timer);
      }
    }
    readSlice();
  }

  private void finish() {
    page.complete(new Timers.Page(found, read < keys.size() ? keys.get(read - 1) : frontier));
  }
}
