package dev.belfry.transport;

import dev.belfry.config.StartException;
import dev.belfry.delivery.Courier;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Transport;
import dev.belfry.transport.TransportStatus.State;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.VertxInternal;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A node's transports: built in, given by the application, and loaded from files. Thread-safe. */
public final class Transports implements Courier {
  private final ContextInternal context;
  private final TransportSettings settings;
  private final Registry registry;
  private @Nullable Future<Void> closing;

  private Transports(Vertx vertx, TransportSettings settings) {
    this.context = ((VertxInternal) vertx).createEventLoopContext();
    this.settings = settings;
    this.registry = new Registry(context, settings);
  }

  /** Deploys the built-in transports, the application's own, and those that the settings name. */
  public static Future<Transports> start(
      Vertx vertx, TransportSettings settings, Map<String, Transport> embedded) {
    Transports transports = new Transports(vertx, settings);
    vertx.registerVerticleFactory(transports.registry);
    return transports
        .onContext(() -> transports.deployAll(embedded))
        .map(transports)
        .recover(failure -> transports.close().transform(closed -> Future.failedFuture(failure)));
  }

  /** Deploys a transport of the application's, in place of its earlier one of that name. */
  public Future<Void> register(String name, Transport transport) {
    return onContext(() -> registry.deploy(name, Origin.EMBEDDED, transport).mapEmpty());
  }

  /**
   * Judges a callback at create. A built-in transport's verdict is complete on return; another's
   * may complete on any thread. Fails only with an {@link IllegalArgumentException} that names the
   * field.
   */
  public Future<Void> check(Callback callback) {
    TransportVerticle verticle = registry.find(callback.transport());
    if (verticle != null) {
      return verticle.check(callback);
    }
    String known =
        registry.all().stream()
            .map(TransportVerticle::name)
            .sorted()
            .collect(Collectors.joining(", "));
    return Future.failedFuture(
        new IllegalArgumentException(
            "callback.transport \"%s\" is unknown; the known transports are %s"
                .formatted(Reasons.clean(callback.transport()), known)));
  }

  /** Returns the body of {@code GET /transports}. */
  public JsonObject describe() {
    List<TransportStatus> statuses = new ArrayList<>();
    for (TransportVerticle verticle : registry.all()) {
      String trouble = verticle.trouble();
      State state = trouble == null ? State.RUNNING : State.UNAVAILABLE;
      statuses.add(new TransportStatus(verticle.name(), verticle.origin(), state, trouble));
    }
    statuses.sort(Comparator.comparing(TransportStatus::name));
    return JsonObject.of(
        "transports", new JsonArray(statuses.stream().map(TransportStatus::toJson).toList()));
  }

  @Override
  public boolean has(String transport) {
    TransportVerticle verticle = registry.find(transport);
    return verticle != null && verticle.trouble() == null;
  }

  @Override
  public long deadlineMillis() {
    return settings.longestTimeout().plus(TransportVerticle.GRACE).toMillis();
  }

  @Override
  public void deliver(List<? extends Call> calls) {
    Map<String, List<Call>> byTransport = new HashMap<>(4);
    for (Call call : calls) {
      byTransport.computeIfAbsent(call.callback().transport(), name -> new ArrayList<>()).add(call);
    }
    byTransport.forEach(this::deliver);
  }

  private void deliver(String name, List<Call> calls) {
    // A version that refuses has been replaced since the lookup, so the next lookup differs.
    for (var verticle = registry.find(name); verticle != null; verticle = registry.find(name)) {
      if (verticle.offer(calls)) {
        return;
      }
    }
    Outcome missing = Outcome.retry("transport " + name + " is not deployed on this node");
    calls.forEach(call -> call.end(missing));
  }

  /** Ends any calls still in flight with a retry, and stops every transport. */
  public synchronized Future<Void> close() {
    if (closing == null) {
      closing =
          onContext(registry::undeployAll)
              .andThen(closed -> context.owner().unregisterVerticleFactory(registry));
    }
    return closing;
  }

  private Future<Void> deployAll(Map<String, Transport> embedded) {
    List<Future<?>> deployments = new ArrayList<>();
    deployments.add(deployAtStart("http", Origin.BUILT_IN, new HttpTransport(settings.http())));
    deployments.add(deployAtStart("tcp", Origin.BUILT_IN, new TcpTransport(settings.tcpPolicy())));
    embedded.forEach((name, own) -> deployments.add(deployAtStart(name, Origin.EMBEDDED, own)));
    return Future.join(deployments).mapEmpty();
  }

  private Future<?> deployAtStart(String name, Origin origin, Transport transport) {
    return registry
        .deploy(name, origin, transport)
        .recover(
            failure ->
                Future.failedFuture(
                    new StartException(
                        "transport " + name + " cannot start: " + Reasons.of(failure), failure)));
  }

  private Future<Void> onContext(Supplier<Future<Void>> step) {
    Promise<Void> done = Promise.promise();
    context.runOnContext(
        ignored -> Future.succeededFuture().compose(now -> step.get()).onComplete(done));
    return done.future();
  }
}
