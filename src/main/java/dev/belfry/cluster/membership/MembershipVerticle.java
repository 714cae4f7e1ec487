package dev.belfry.cluster.membership;

import static java.util.Objects.requireNonNull;

import dev.belfry.Member;
import dev.belfry.Member.Status;
import dev.belfry.config.StartException;
import dev.belfry.logging.Loggers;
import dev.belfry.nats.Nats;
import io.vertx.core.Context;
import io.vertx.core.Deployable;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetClientOptions;
import java.security.SecureRandom;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Supplier;
import org.slf4j.Logger;

/** Runs {@link Swim} on an event loop, over a NATS connection that carries nothing else. */
public final class MembershipVerticle extends PublishedMembership implements Deployable {
  private static final Logger LOG = Loggers.of(MembershipVerticle.class);

  /** Long enough for TCP to repeat a lost SYN once. */
  private static final int PORT_CHECK_TIMEOUT_MILLIS = 1_500;

  private static final long SEED_RETRY_MILLIS = 2_000;

  private final Vertx vertx;
  private final MembershipSettings settings;
  private final Nats nats;
  private final Swim swim;
  private final SwimTransport subjects;
  private final Promise<Void> joined = Promise.promise();
  private final Promise<String> displaced = Promise.promise();

  @SuppressWarnings("NullAway.Init") // Set on deployment, before anyone else sees this object.
  private Context context;

  @SuppressWarnings("NullAway.Init")
  private NetClient portChecker;

  private List<Member> published = List.of();
  private volatile boolean stopped;

  private MembershipVerticle(Vertx vertx, MembershipSettings settings, Nats nats, Peer self) {
    super(self);
    this.vertx = vertx;
    this.settings = settings;
    this.nats = nats;
    this.swim = new Swim(self, new Random(), this::carryOut);
    this.subjects = new SwimTransport(nats, swim, this::publishChanges);
  }

  /**
   * Joins the cluster. With seeds, of which this node is not one, that waits for another member.
   * Something must already listen at the channel address: a silent member whose port is closed is
   * taken for dead.
   */
  public static Future<Membership> start(
      Vertx vertx,
      MembershipSettings settings,
      Supplier<Future<Nats>> connect,
      Map<String, String> labels) {
    if (settings.dialled().host().matches("[0.:]+")) {
      return Future.failedFuture(
          new StartException(
              "Other nodes cannot dial "
                  + settings.address()
                  + ". Set channel:host or channel:advertise to an address that they can reach."));
    }
    var self =
        new Peer(
            settings.identity(),
            settings.address(),
            new SecureRandom().nextLong(),
            System.currentTimeMillis(),
            Status.ALIVE,
            settings.labels(labels));
    return connect
        .get()
        .map(connection -> new MembershipVerticle(vertx, settings, connection, self))
        .compose(verticle -> vertx.deployVerticle(verticle).compose(id -> verticle.awaitJoin()));
  }

  private Future<Membership> awaitJoin() {
    return joined
        .future()
        .<Membership>map(this)
        .recover(failure -> close().transform(closed -> Future.failedFuture(failure)));
  }

  @Override
  public Future<?> deploy(Context deployed) {
    context = deployed;
    portChecker =
        vertx.createNetClient(new NetClientOptions().setConnectTimeout(PORT_CHECK_TIMEOUT_MILLIS));
    subjects.listen();
    nats.onConnectionChange(
        up -> {
          if (up) {
            swim.reconnected();
          }
        });
    if (settings.seeds().isEmpty()) {
      swim.found();
    } else {
      foundIfSeed(true);
    }
    scheduleTick();
    return Future.succeededFuture();
  }

  @Override
  public Future<?> undeploy(Context deployed) {
    stopped = true;
    swim.leave();
    joined.tryFail("The node was stopped before it joined");
    return nats.close();
  }

  @Override
  public boolean connected() {
    return !stopped && nats.connected();
  }

  @Override
  public long droppedMessages() {
    return subjects.dropped();
  }

  @Override
  public Future<String> displaced() {
    return displaced.future();
  }

  @Override
  public Future<Void> close() {
    String id = context.deploymentID();
    return vertx.deploymentIDs().contains(id) ? vertx.undeploy(id) : Future.succeededFuture();
  }

  @Override
  void relabel(Map<String, String> labels) {
    context.runOnContext(
        ignored -> {
          swim.relabel(labels);
          publishChanges();
        });
  }

  /** Asks again while it waits, since a new machine's own name may be slow to reach DNS. */
  private void foundIfSeed(boolean first) {
    vertx
        .executeBlocking(settings::isSeed)
        .onSuccess(
            isSeed -> {
              if (isSeed) {
                swim.found();
              } else if (!joined.future().isComplete()) {
                vertx.setTimer(SEED_RETRY_MILLIS, id -> stillSeeking(first));
              }
            });
  }

  private void stillSeeking(boolean first) {
    if (first && !joined.future().isComplete()) {
      LOG.warn(
          "Waiting for a member of cluster \"{}\": {} is not one of the seeds {}. Start a seed, or"
              + " check seeds, cluster:name and nats:hosts.",
          settings.clusterName(),
          settings.address(),
          settings.seeds());
    }
    foundIfSeed(false);
  }

  /** A periodic timer would make up for a pause with a burst of ticks. */
  private void scheduleTick() {
    vertx.setTimer(
        Swim.TICK_MILLIS,
        id -> {
          scheduleTick();
          swim.tick();
          publishChanges();
        });
  }

  private void carryOut(Effect effect) {
    if (effect instanceof Effect.Send send) {
      subjects.send(send.process(), send.message());
    } else if (effect instanceof Effect.Broadcast broadcast) {
      subjects.broadcast(broadcast.message());
    } else if (effect instanceof Effect.Claim claim) {
      subjects.claim(claim.message());
    } else if (effect instanceof Effect.HoldIdentity) {
      subjects.holdIdentity();
    } else if (effect instanceof Effect.CheckPort checkPort) {
      checkPort(checkPort.suspect());
    } else if (effect instanceof Effect.Joined) {
      publishChanges();
      joined.tryComplete();
    } else if (effect instanceof Effect.Refused refused) {
      refuse(refused.holder());
    }
  }

  private void checkPort(Peer suspect) {
    Address address = requireNonNull(Address.parse(suspect.address()));
    Handler<Void> shut =
        ignored -> {
          LOG.debug("{} is suspect and its channel port is closed", suspect.identity());
          swim.portIsClosed(suspect);
        };
    portChecker
        .connect(address.port(), address.host())
        .onFailure(failure -> context.runOnContext(shut))
        .onSuccess(
            socket -> {
              // A proxy in front of a dead process accepts the connection, then hangs up.
              socket.exceptionHandler(reset -> {}).closeHandler(shut);
              vertx.setTimer(PORT_CHECK_TIMEOUT_MILLIS, id -> socket.closeHandler(null).close());
            });
  }

  private void refuse(Peer holder) {
    stopped = true;
    String reason =
        "The identity \"%s\" is in use by the live node at %s. Stop that node, or give this one another identity."
            .formatted(holder.identity(), holder.address());
    if (!joined.tryFail(new StartException(reason))) {
      LOG.error(reason);
      displaced.tryComplete(reason);
    }
  }

  @SuppressWarnings("ReferenceEquality") // Swim returns the same list until something changes.
  private void publishChanges() {
    List<Member> current = swim.members();
    if (current != published && !stopped) {
      published = current;
      logChanges(current);
      publish(swim.self(), current);
    }
  }

  private void logChanges(List<Member> current) {
    Set<String> wereReachable = new HashSet<>();
    reachable().forEach(member -> wereReachable.add(member.identity()));
    for (Member member : current) {
      if (member.status().reachable() == wereReachable.contains(member.identity())) {
        continue;
      }
      switch (member.status()) {
        case ALIVE, SUSPECT -> LOG.info("Met {} at {}", member.identity(), member.address());
        case LEFT -> LOG.info("{} left the cluster", member.identity());
        case FAULTY -> LOG.warn("{} does not answer and is off the ring", member.identity());
      }
    }
  }
}
