package dev.belfry.transport.net;

import com.google.common.base.Throwables;
import dev.belfry.capacity.Descriptors;
import dev.belfry.capacity.LocalShortage;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.transport.net.PooledCall.Route;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Runs calls on kept-alive connections, each under one deadline that covers resolving, connecting,
 * writing and reading. No call waits for another to end: the limits on each destination have been
 * applied before it gets here. Confined to one event loop.
 *
 * <p>Vert.x has a pool for HTTP only, which bounds idle connections for each server but not in all,
 * cannot race addresses, and does not say whether a call was given a reused connection.
 */
public final class ConnectionPool<C extends PooledConnection> {
  private static final Duration IDLE_TIMEOUT = Duration.ofSeconds(30);
  private static final int MAX_IDLE = Descriptors.ofProcess().idleSockets();
  private static final int MAX_REFUSALS = 10;

  /**
   * A server that closes an idle connection just as it is reused never sees the call. That shows
   * within a round trip; a later close means that the server took the call and failed.
   */
  private static final long STALE_WITHIN_NANOS = Duration.ofSeconds(1).toNanos();

  /** An older dial may be stuck, and its failure should not cost a new call its attempt. */
  private static final long JOIN_DIAL_WITHIN_NANOS = Duration.ofSeconds(1).toNanos();

  private final Function<Route, Future<C>> connector;
  private final Duration timeout;
  private final long maxAgeNanos;
  private final Deadlines<Running> running;
  private final Deadlines<Member> idle;
  private final Map<Route, Group> groups = new HashMap<>();

  /**
   * Makes an empty pool.
   *
   * @param timeout for a call whose callback has none
   * @param maxAge after which a connection takes no more calls, so that its name is resolved again
   */
  public ConnectionPool(
      Context context, Duration timeout, Duration maxAge, Function<Route, Future<C>> connector) {
    this.connector = connector;
    this.timeout = timeout;
    this.maxAgeNanos = maxAge.toNanos();
    this.running = new Deadlines<>(context, timeout, Running::expire);
    this.idle = new Deadlines<>(context, IDLE_TIMEOUT, Member::retire);
  }

  /** Runs a call within its callback's timeout, or else the pool's. */
  public Future<Outcome> run(PooledCall<C> call, Callback callback) {
    Running next = new Running(call, callback.timeout().orElse(null));
    Group group = groups.get(call.route());
    Member member = group == null ? null : group.available();
    if (member == null) {
      dial(next);
    } else {
      member.carry(next, true);
    }
    return next.outcome.future();
  }

  public void close() {
    running.clear(call -> call.abandon("the node stopped during the call"));
    idle.clear(Member::retire);
  }

  private void dial(Running call) {
    groups.computeIfAbsent(call.call.route(), Group::new).dial(call);
  }

  private static Outcome unreachable(Route route, Throwable failure) {
    if (failure instanceof PolicyConnector.RefusedException) {
      return Outcome.giveUp(ErrorText.of(failure));
    }
    if (LocalShortage.caused(failure)) {
      return LocalShortage.outcome(ErrorText.of(Throwables.getRootCause(failure)));
    }
    Throwable detail = failure.getCause() == null ? failure : failure.getCause();
    return Outcome.retry("cannot connect to " + route.server() + ": " + ErrorText.of(detail));
  }

  /** A call that has no outcome yet. */
  private final class Running {
    final PooledCall<C> call;
    final Promise<Outcome> outcome = Promise.promise();
    final Duration allowed;
    final Deadlines.Ticket<Running> ticket;
    @Nullable Use use;
    int refusals;

    Running(PooledCall<C> call, @Nullable Duration ownTimeout) {
      this.call = call;
      this.allowed = ownTimeout == null ? timeout : ownTimeout;
      this.ticket = running.add(this, ownTimeout);
    }

    void expire() {
      String stage = use == null ? "connecting to " : "waiting for ";
      abandon("timed out after " + allowed.toMillis() + " ms " + stage + call.route().server());
    }

    /** A connection that gave no answer may be dead, so it gets no further call. */
    void abandon(String reason) {
      if (use != null) {
        use.release(false);
      }
      end(call.abandon(reason));
    }

    void end(Outcome result) {
      running.cancel(ticket);
      outcome.tryComplete(result);
    }
  }

  /** The connections of one route. It leaves the pool with the last of them. */
  private final class Group {
    final Route route;

    /** Those with room. The last used comes first: it is least likely to be stale. */
    final Deque<Member> withRoom = new ArrayDeque<>();

    int connectionsAndDials;
    int expectedCapacity;
    @Nullable List<Running> awaitingLastDial;
    long lastDialNanos;

    Group(Route route) {
      this.route = route;
      this.expectedCapacity = route.multiplexed() ? Integer.MAX_VALUE : 1;
    }

    @Nullable Member available() {
      Member first = withRoom.peekFirst();
      while (first != null && !first.takesCalls()) {
        first.retire();
        first = withRoom.peekFirst();
      }
      return first;
    }

    /** Gives a call a new connection, which it shares with as many as are expected to fit. */
    void dial(Running call) {
      if (awaitingLastDial != null
          && awaitingLastDial.size() < expectedCapacity
          && System.nanoTime() - lastDialNanos < JOIN_DIAL_WITHIN_NANOS) {
        awaitingLastDial.add(call);
        return;
      }
      List<Running> calls = new ArrayList<>(List.of(call));
      awaitingLastDial = calls;
      lastDialNanos = System.nanoTime();
      connectionsAndDials++;
      connector
          .apply(route)
          .onComplete((connection, failure) -> dialled(calls, connection, failure));
    }

    @SuppressWarnings("ReferenceEquality") // Each dial has a list of its own.
    private void dialled(List<Running> calls, C connection, @Nullable Throwable failure) {
      if (awaitingLastDial == calls) {
        awaitingLastDial = null;
      }
      if (failure != null) {
        forgetOne();
        Outcome outcome = unreachable(route, failure);
        calls.forEach(call -> call.end(outcome));
        return;
      }
      expectedCapacity = connection.capacity();
      Member member = new Member(this, connection);
      calls.removeIf(call -> call.outcome.future().isComplete());
      if (calls.isEmpty()) {
        member.file();
      }
      for (Running call : calls) {
        if (!member.retired && member.calls < member.capacity) {
          member.carry(call, false);
        } else {
          ConnectionPool.this.dial(call);
        }
      }
    }

    void forgetOne() {
      if (--connectionsAndDials == 0) {
        groups.remove(route);
      }
    }
  }

  /** An open connection. Once retired it takes no more calls, and closes after its last. */
  private final class Member {
    final Group group;
    final C connection;
    final int capacity;
    final long openedNanos = System.nanoTime();
    Deadlines.@Nullable Ticket<Member> idleTicket;
    int calls;
    boolean listed;
    boolean retired;
    boolean closed;

    Member(Group group, C connection) {
      this.group = group;
      this.connection = connection;
      this.capacity = connection.capacity();
      connection.onUnusable(this::retire);
    }

    boolean takesCalls() {
      return System.nanoTime() - openedNanos < maxAgeNanos && connection.isUsable();
    }

    void carry(Running call, boolean reused) {
      calls++;
      file();
      Use use = new Use(this, call, reused);
      call.use = use;
      call.call.send(use);
    }

    void retire() {
      retired = true;
      file();
    }

    /** Puts it where its state says: among those with room, among the idle, or out of the pool. */
    void file() {
      idle.cancel(idleTicket);
      retired |= calls == 0 && (idle.size() >= MAX_IDLE || !takesCalls());
      boolean hasRoom = !retired && calls < capacity;
      if (hasRoom && !listed) {
        group.withRoom.addFirst(this);
      } else if (!hasRoom && listed) {
        group.withRoom.remove(this);
      }
      listed = hasRoom;
      idleTicket = hasRoom && calls == 0 ? idle.add(this) : null;
      if (retired && calls == 0 && !closed) {
        closed = true;
        group.forgetOne();
        connection.close();
      }
    }
  }

  private final class Use implements Lease<C> {
    private final Member member;
    private final Running call;
    private final long beganNanos = System.nanoTime();
    private boolean reusedAndUnheard;

    Use(Member member, Running call, boolean reused) {
      this.member = member;
      this.call = call;
      this.reusedAndUnheard = reused;
    }

    @Override
    public C connection() {
      return member.connection;
    }

    @Override
    public boolean isOver() {
      return call.use != this;
    }

    @Override
    public void heard() {
      reusedAndUnheard = false;
    }

    @Override
    public boolean mayBeStale() {
      return reusedAndUnheard && System.nanoTime() - beganNanos < STALE_WITHIN_NANOS;
    }

    @Override
    public void finish(Outcome outcome) {
      if (release(true)) {
        call.end(outcome);
      }
    }

    @Override
    public void lose(String how) {
      leave(how, mayBeStale());
    }

    @Override
    public void refused(String how) {
      leave(how, !isOver() && ++call.refusals <= MAX_REFUSALS);
    }

    private void leave(String how, boolean again) {
      if (!release(false)) {
        return;
      }
      if (again) {
        dial(call);
      } else {
        call.end(Outcome.retry("the connection to " + member.group.route.server() + " " + how));
      }
    }

    /** Returns false if this use was already over. */
    boolean release(boolean reusable) {
      if (isOver()) {
        return false;
      }
      call.use = null;
      member.calls--;
      member.retired |= !reusable;
      member.file();
      return true;
    }
  }
}
