package dev.belfry.engine;

import dev.belfry.timer.Command;
import dev.belfry.timer.Ids;
import dev.belfry.timer.Place;
import dev.belfry.timer.Reply;
import dev.belfry.timer.State;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.Timers;
import dev.belfry.timer.UnavailableException;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;

/**
 * The requests that cover every partition. They go as ordinary small commands, a slice at a time,
 * so firing never waits long behind one, and any partition that does not answer fails the whole.
 */
final class Searches {
  private static final int READ_SLICE = 32;
  private static final int PAGE_BYTES = 4 << 20;
  private static final long ALL_PAGES_BYTES = 40 << 20;
  private static final int CANCEL_SLICE = 256;
  private static final Set<State> CANCELLABLE = EnumSet.of(State.PENDING, State.FIRING, State.DEAD);

  private final Mailroom mail;
  private final int partitions;
  private final AtomicLong heldBytes = new AtomicLong();

  Searches(Mailroom mail, int partitions) {
    this.mail = mail;
    this.partitions = partitions;
  }

  /** Merges the partitions' indexes first, and then reads only the timers that made the page. */
  Future<Timers.Page> list(Set<State> states, String tag, Place after, int limit) {
    var scan = new Command.Scan(states, tag, after, limit + 1);
    return all(IntStream.range(0, partitions).mapToObj(p -> mail.send(p, scan)).toList())
        .compose(
            replies -> {
              List<Place> places =
                  replies.stream()
                      .flatMap(reply -> places(reply).stream())
                      .sorted()
                      .limit(limit + 1L)
                      .toList();
              var reading = new Reading(scan, places, Math.min(limit, places.size()));
              return reading.proceed().andThen(ended -> heldBytes.addAndGet(-reading.bytes.get()));
            });
  }

  /** A second pass finds the timers that moved behind the first one's cursor. */
  Future<Long> cancelTagged(String tag) {
    Future<Long> total = Future.succeededFuture(0L);
    for (int step = 0; step < 2 * partitions; step++) {
      int partition = step % partitions;
      total = total.compose(count -> cancelFrom(partition, tag, Place.START, count));
    }
    return total;
  }

  private Future<Long> cancelFrom(int partition, String tag, Place after, long soFar) {
    var done = Promise.<Long>promise();
    cancelSlice(partition, tag, after, soFar, done);
    return done.future();
  }

  /**
   * One promise for all slices: a chain of thousands of futures would overflow the stack as it
   * ends.
   */
  private void cancelSlice(int partition, String tag, Place after, long soFar, Promise<Long> done) {
    all(List.of(mail.send(partition, new Command.Scan(CANCELLABLE, tag, after, CANCEL_SLICE))))
        .map(replies -> places(replies.get(0)))
        .compose(
            places ->
                all(places.stream()
                        .map(place -> mail.send(partition, new Command.Cancel(place.id(), tag)))
                        .toList())
                    .onSuccess(
                        replies -> {
                          long count =
                              soFar
                                  + replies.stream()
                                      .filter(Reply.Cancelled.class::isInstance)
                                      .count();
                          if (places.size() < CANCEL_SLICE) {
                            done.complete(count);
                          } else {
                            cancelSlice(partition, tag, places.get(places.size() - 1), count, done);
                          }
                        }))
        .onFailure(
            e ->
                done.fail(
                    new UnavailableException(
                        e.getMessage()
                            + "; at least "
                            + soFar
                            + " timers were cancelled before that")));
  }

  private static List<Place> places(Reply reply) {
    return ((Reply.Places) reply).places();
  }

  private static Future<List<Reply>> all(List<Future<Reply>> futures) {
    return Future.all(futures)
        .map(
            joined -> {
              List<Reply> replies = joined.list();
              for (Reply reply : replies) {
                if (reply instanceof Reply.Unavailable unavailable) {
                  throw new UnavailableException(unavailable.reason());
                }
              }
              return replies;
            });
  }

  /** Reads a page's timers. One that has changed out of the search since the scan is left out. */
  private final class Reading {
    private final Command.Scan scan;
    private final List<Place> places;
    private final int wanted;
    private final List<Reply.Found> found = new ArrayList<>();
    private int read;
    private final AtomicLong bytes = new AtomicLong();

    Reading(Command.Scan scan, List<Place> places, int wanted) {
      this.scan = scan;
      this.places = places;
      this.wanted = wanted;
    }

    Future<Timers.Page> proceed() {
      if (read == wanted || bytes.get() >= PAGE_BYTES) {
        return Future.succeededFuture(
            new Timers.Page(found, read < places.size() ? places.get(read - 1) : null));
      }
      List<Place> slice = places.subList(read, Math.min(wanted, read + READ_SLICE));
      read += slice.size();
      return all(slice.stream()
              .map(
                  place ->
                      mail.send(Ids.partition(place.id(), partitions), new Command.Get(place.id()))
                          .map(this::hold))
              .toList())
          .compose(
              replies -> {
                replies.forEach(this::keep);
                return proceed();
              });
    }

    /** Pages being read share one bound, and a timer past it is let go as it arrives. */
    private Reply hold(Reply reply) {
      if (reply instanceof Reply.Found timer) {
        if (heldBytes.get() > ALL_PAGES_BYTES) {
          return new Reply.Unavailable("too many large listings are under way");
        }
        heldBytes.addAndGet(TimerCodec.weight(timer.timer()));
        bytes.addAndGet(TimerCodec.weight(timer.timer()));
      }
      return reply;
    }

    private void keep(Reply reply) {
      if (reply instanceof Reply.Found timer
          && scan.states().contains(timer.timer().state())
          && (scan.tag().isEmpty() || timer.timer().spec().tags().contains(scan.tag()))) {
        found.add(timer);
      }
    }
  }
}
