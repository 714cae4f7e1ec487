package dev.belfry.engine;

import dev.belfry.Call;
import dev.belfry.CallException;
import dev.belfry.Channel;
import dev.belfry.log.LogStream;
import dev.belfry.nats.Nats;
import dev.belfry.ring.RingVerticle;
import dev.belfry.wire.FormatException;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Joins an engine to a real cluster: statuses over NATS, requests over the channel. */
public final class ClusterLink implements Peers {
  private static final Logger LOG = LoggerFactory.getLogger(ClusterLink.class);
  private static final String ENDPOINT = "belfry.timers";

  private final Parts parts;
  private final Executor timerThread;
  private final String subject;
  private final List<Runnable> undo = new ArrayList<>();

  /**
   * A member's running pieces.
   *
   * @param streams gives a partition's stream, which answers through the given executor
   */
  public record Parts(
      String clusterName,
      Nats nats,
      Channel channel,
      RingVerticle ring,
      BiFunction<Integer, Executor, LogStream> streams) {}

  ClusterLink(Parts parts, Executor timerThread) {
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
    return parts.streams().apply(partition, timerThread);
  }

  @Override
  public void announce(byte[] status) {
    parts.nats().publish(subject, status);
  }

  @Override
  public void call(
      String node, byte[] request, long timeoutMillis, Consumer<LogStream.Answer<byte[]>> then) {
    parts
        .channel()
        .call(
            node,
            Call.to(ENDPOINT, Buffer.buffer(request)).withTimeout(Duration.ofMillis(timeoutMillis)))
        .<LogStream.Answer<byte[]>>map(reply -> new LogStream.Ok<>(reply.getBytes()))
        .otherwise(failure -> new LogStream.Failed<>(String.valueOf(failure.getMessage())))
        .onSuccess(answer -> timerThread.execute(() -> then.accept(answer)));
  }

  /** Starts passing what the cluster says to the engine. */
  void attach(Engine engine) {
    undo.add(
        parts
                .ring()
                .onLayout(
                    layout ->
                        timerThread.execute(
                            () -> engine.layout(layout.identities(), layout.assignment())))
            ::close);
    undo.add(
        parts
                .nats()
                .subscribe(
                    subject, message -> timerThread.execute(() -> hear(engine, message.body())))
            ::close);
    parts.channel().register(ENDPOINT, request -> serve(engine, request.body()));
    undo.add(() -> parts.channel().unregister(ENDPOINT));
  }

  void detach() {
    undo.forEach(Runnable::run);
  }

  private static void hear(Engine engine, byte[] status) {
    try {
      engine.hear(status);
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
