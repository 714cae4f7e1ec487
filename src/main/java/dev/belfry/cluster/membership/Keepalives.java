package dev.belfry.cluster.membership;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.belfry.cluster.membership.ServerComparison.Link;
import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsMessage;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.EnumSet;
import java.util.Set;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * Sends and receives keepalives, and acts on those that stop: it reports silent nodes, and moves
 * this node's connections off a silent NATS server.
 *
 * <p>It has a connection to the server that carries the node's data, and a spare one to another. It
 * runs on a thread of its own and on the NATS client's, so that a busy node is not taken for a dead
 * one. Thread-safe.
 */
public final class Keepalives {
  private static final int VERSION = 1;

  /** Behind a load balancer a move may land anywhere, so it is not tried again at once. */
  private static final int MOVE_PAUSE_TICKS = 20;

  private final String self;
  private final Nats data;
  private final Nats main;
  private final Nats spare;
  private final String subject;
  private final KeepaliveDetector detector;
  private final ServerComparison servers;
  private final ScheduledExecutorService ticker =
      Executors.newSingleThreadScheduledExecutor(
          new ThreadFactoryBuilder().setNameFormat("belfry-keepalive").setDaemon(true).build());
  private final Set<Link> echoedOn = EnumSet.noneOf(Link.class);
  private Consumer<Set<String>> onSuspects = suspects -> {};
  private boolean spareStarted;
  private int mainPauseTicks;
  private int sparePauseTicks;
  private int spareMoves;

  /** Starts at once. Its connections are made in the background. */
  @SuppressWarnings("FutureReturnValueIgnored") // The ticks end with their executor.
  public Keepalives(Nats data, String self, Duration timeout) {
    this.self = self;
    this.data = data;
    this.subject = data.subject("keepalive");
    this.detector = new KeepaliveDetector(self, timeout, suspects -> onSuspects.accept(suspects));
    this.servers = new ServerComparison(timeout);
    this.main = data.prepareCompanion("keepalive");
    this.spare = data.prepareSpare("spare");
    main.subscribeDirectly(subject, message -> received(Link.MAIN, message));
    spare.subscribeDirectly(subject, message -> received(Link.SPARE, message));
    main.start();
    long interval = KeepaliveDetector.INTERVAL_MILLIS;
    ticker.scheduleWithFixedDelay(this::tick, interval, interval, TimeUnit.MILLISECONDS);
  }

  /** Tells the listener, on any thread, all the nodes that are silent, whenever they change. */
  public synchronized void onSuspects(Consumer<Set<String>> listener) {
    onSuspects = listener;
  }

  public synchronized Future<?> close() {
    ticker.shutdown();
    return spareStarted ? Future.join(main.close(), spare.close()) : main.close();
  }

  private synchronized void tick() {
    if (ticker.isShutdown()) {
      return;
    }
    if (data.clustered() && !spareStarted) {
      spareStarted = true;
      spare.start();
    }
    byte[] keepalive = new Out(64).u8(VERSION).text(self).number(detector.nextSerial()).toArray();
    main.publish(subject, keepalive);
    // The echo on the spare link shows that the main server still passes messages on to the others.
    if (echoedOn.size() < Link.values().length) {
      spare.publish(subject, keepalive);
    }
    echoedOn.clear();
    if (spare.connected()) {
      chooseServers();
    } else {
      servers.clear();
    }
  }

  private void chooseServers() {
    Link behind = servers.tick();
    mainPauseTicks = Math.max(0, mainPauseTicks - 1);
    sparePauseTicks = Math.max(0, sparePauseTicks - 1);
    if (behind == Link.MAIN && mainPauseTicks == 0) {
      mainPauseTicks = MOVE_PAUSE_TICKS;
      servers.clear();
      data.moveAllBeside(spare, "it passes on no keepalives");
    } else if (sparePauseTicks == 0) {
      boolean useless = behind == Link.SPARE || (main.connected() && main.sharesServerWith(spare));
      spareMoves = useless ? spareMoves + 1 : 0;
      sparePauseTicks = Math.min(2 * spareMoves, 2 * MOVE_PAUSE_TICKS);
      if (useless) {
        servers.clear();
        spare.moveOn("it is of no use as a spare");
      }
    }
  }

  private synchronized void received(Link link, NatsMessage message) {
    try {
      In in = new In(message.body()).version(VERSION, "a keepalive");
      String node = in.text();
      detector.heard(node, in.number());
      servers.heard(link, node);
      if (node.equals(self)) {
        echoedOn.add(link);
      }
    } catch (FormatException garbage) {
      // Whoever sent it is judged by membership alone.
    }
  }
}
