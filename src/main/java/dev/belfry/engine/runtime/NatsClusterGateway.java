package dev.belfry.engine.runtime;

import dev.belfry.Call;
import dev.belfry.CallException;
import dev.belfry.Channel;
import dev.belfry.cluster.membership.Keepalives;
import dev.belfry.cluster.ring.RingVerticle;
import dev.belfry.codec.FormatException;
import dev.belfry.engine.Engine;
import dev.belfry.engine.routing.ClusterGateway;
import dev.belfry.logging.Loggers;
import dev.belfry.nats.Nats;
import dev.belfry.replication.LogStream;
import dev.belfry.replication.jetstream.JetStreamLogs;
import dev.belfry.replication.side.SideStream;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.slf4j.Logger;

/** Joins an engine to a real cluster: heartbeats over NATS, requests over the channel. */
public final class NatsClusterGateway implements ClusterGateway {
  private static final Logger LOG = Loggers.of(NatsClusterGateway.class);
  private static final String ENDPOINT = "belfry.timers";

  private final ClusterServices parts;
  private final Executor timerThread;
  private final String subject;
  private final List<Runnable> undo = new ArrayList<>();

  /** A member's running pieces. */
  public record ClusterServices(
      String clusterName,
      Nats nats,
      Channel channel,
      RingVerticle ring,
      Keepalives keepalives,
      JetStreamLogs streams) {}

  NatsClusterGateway(ClusterServices parts, Executor timerThread) {
    this.parts = parts;
    this.timerThread = timerThread;
    this.subject = parts.nats().subject("status");
  }

  @Override
  public String clusterName() {
    return parts.clusterName();
  }

  @Override
  public LogStream stream(int partition) {
    return parts.streams().stream(partition, timerThread);
  }

  @Override
  public SideStream sideStream(int partition) {
    return parts.streams().sideStream(partition, timerThread);
  }

  @Override
  public void sendHeartbeat(byte[] heartbeat) {
    parts.nats().publish(subject, heartbeat);
  }

  @Override
  public void call(
      String node, byte[] request, long timeoutMillis, Consumer<LogStream.Result<byte[]>> then) {
    parts
        .channel()
        .call(
            node,
            Call.to(ENDPOINT, Buffer.buffer(request)).withTimeout(Duration.ofMillis(timeoutMillis)))
        .<LogStream.Result<byte[]>>map(reply -> new LogStream.Ok<>(reply.getBytes()))
        .otherwise(failure -> new LogStream.Failed<>(String.valueOf(failure.getMessage())))
        .onSuccess(answer -> timerThread.execute(() -> then.accept(answer)));
  }

  /** Starts passing what the cluster says to the engine. */
  void attach(Engine engine) {
    undo.add(
        parts
                .ring()
                .onTopology(
                    topology ->
                        timerThread.execute(
                            () -> engine.onTopology(topology.identities(), topology.assignment())))
            ::close);
    undo.add(
        parts
                .nats()
                .subscribe(
                    subject, message -> timerThread.execute(() -> hear(engine, message.body())))
            ::close);
    parts.keepalives().onSuspects(nodes -> timerThread.execute(() -> engine.onSuspects(nodes)));
    parts.channel().register(ENDPOINT, request -> serve(engine, request.body()));
    undo.add(() -> parts.channel().unregister(ENDPOINT));
  }

  void detach() {
    undo.forEach(Runnable::run);
  }

  private static void hear(Engine engine, byte[] heartbeat) {
    try {
      engine.onHeartbeat(heartbeat);
    } catch (FormatException e) {
      LOG.debug("Dropped a status: {}", e.getMessage());
    }
  }

  private Future<Buffer> serve(Engine engine, Buffer request) {
    Promise<Buffer> reply = Promise.promise();
    timerThread.execute(
        () -> {
          try {
            engine.serve(request.getBytes(), bytes -> reply.complete(Buffer.buffer(bytes)));
          } catch (FormatException e) {
            reply.fail(
                new CallException(CallException.Kind.BAD_REQUEST, String.valueOf(e.getMessage())));
          }
        });
    return reply.future();
  }
}
