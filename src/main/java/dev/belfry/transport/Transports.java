package dev.belfry.transport;

import dev.belfry.config.StartException;
import dev.belfry.credentials.Reloader;
import dev.belfry.engine.delivery.DeliveryGateway;
import dev.belfry.nats.Nats;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Transport;
import dev.belfry.transport.builtin.HttpTransport;
import dev.belfry.transport.builtin.NatsTransport;
import dev.belfry.transport.net.ErrorText;
import dev.belfry.transport.net.NameLookup;
import dev.belfry.transport.plugin.Plugins;
import dev.belfry.transport.registry.TransportRegistry;
import dev.belfry.transport.registry.TransportSource;
import dev.belfry.transport.registry.TransportStatus;
import dev.belfry.transport.registry.TransportStatus.State;
import dev.belfry.transport.registry.TransportVerticle;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.VertxInternal;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A node's transports: built in, given by the application, and loaded from files. Thread-safe. */
public final class Transports implements DeliveryGateway {
  private final ContextInternal context;
  private final TransportSettings settings;
  private final TransportRegistry registry;
  private final Plugins plugins;
  private final HttpTransport http;
  private @Nullable Future<Void> closing;

  private Transports(Vertx vertx, TransportSettings settings, HttpTransport http) {
    this.http = http;
    this.context = ((VertxInternal) vertx).createEventLoopContext();
    this.settings = settings;
    this.registry = new TransportRegistry(context, settings);
    this.plugins = new Plugins(context, registry, settings.dir());
  }

  /**
   * Deploys the built-in transports, the application's own, and those that the settings name. Reads
   * certificates and secrets on the calling thread.
   */
  public static Future<Transports> start(
      Vertx vertx,
      TransportSettings settings,
      NameLookup names,
      Reloader reloader,
      Map<String, Transport> embedded) {
    Transports transports = new Transports(vertx, settings, settings.http(vertx, names, reloader));
    vertx.registerVerticleFactory(transports.registry);
    return transports
        .registry
        .onContext(() -> transports.deployAll(settings.tcp(names), embedded))
        .map(transports)
        .recover(failure -> transports.close().transform(closed -> Future.failedFuture(failure)));
  }

  /** Runs the code that an HTTP call needs, without calling any receiver. */
  public Future<Outcome> warmUp() {
    return registry.onContext(() -> http.warmUp(context.owner()));
  }

  /** Deploys a transport of the application's, in place of its earlier one of that name. */
  public Future<Void> register(String name, Transport transport) {
    return registry.onContext(
        () -> registry.deploy(name, TransportSource.EMBEDDED, transport).mapEmpty());
  }

  /**
   * Adds the {@code nats} transport, unless a plug-in has that name. The connection stays the
   * caller's to close.
   */
  public Future<Void> useNats(Nats nats) {
    return registry.onContext(
        () ->
            registry.find("nats") != null
                ? Future.succeededFuture()
                : deployAtStart("nats", TransportSource.BUILT_IN, new NatsTransport(nats))
                    .mapEmpty());
  }

  /**
   * Checks a callback when its timer is created. A built-in transport's result is complete on
   * return; another's may complete on any thread. Fails only with an {@link
   * IllegalArgumentException} that names the field.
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
                .formatted(ErrorText.clean(callback.transport()), known)));
  }

  /** Returns whether a transport may be given an array as data. An unknown one fails elsewhere. */
  public boolean acceptsArrays(String transport) {
    TransportVerticle verticle = registry.find(transport);
    return verticle == null || verticle.acceptsArrays();
  }

  /** Returns the body of {@code GET /transports}. */
  public JsonObject describe() {
    Map<Path, TransportStatus> failures = new HashMap<>(plugins.failures());
    List<TransportStatus> statuses = new ArrayList<>();
    for (TransportVerticle verticle : registry.all()) {
      String unavailableReason = verticle.unavailableReason();
      State state = unavailableReason == null ? State.RUNNING : State.UNAVAILABLE;
      TransportStatus newer = failures.get(verticle.source().file());
      String error =
          unavailableReason == null && newer != null
              ? "an older version is running, as the file cannot be loaded: " + newer.error()
              : unavailableReason;
      statuses.add(new TransportStatus(verticle.name(), verticle.source(), state, error));
    }
    statuses.forEach(deployed -> failures.remove(deployed.source().file()));
    statuses.addAll(failures.values());
    statuses.sort(Comparator.comparing(TransportStatus::name));
    return JsonObject.of(
        "transports", new JsonArray(statuses.stream().map(TransportStatus::toJson).toList()));
  }

  @Override
  public boolean has(String transport) {
    TransportVerticle verticle = registry.find(transport);
    return verticle != null && verticle.unavailableReason() == null;
  }

  @Override
  public long deadlineMillis() {
    return settings.longestTimeout().plus(TransportVerticle.GRACE).toMillis();
  }

  @Override
  public void deliver(List<? extends PendingDelivery> calls) {
    Map<String, List<PendingDelivery>> byTransport = new HashMap<>(4);
    for (PendingDelivery call : calls) {
      byTransport.computeIfAbsent(call.callback().transport(), name -> new ArrayList<>()).add(call);
    }
    byTransport.forEach(this::deliver);
  }

  private void deliver(String name, List<PendingDelivery> calls) {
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
          registry
              .onContext(this::stopAll)
              .andThen(closed -> context.owner().unregisterVerticleFactory(registry));
    }
    return closing;
  }

  private Future<Void> deployAll(Transport tcp, Map<String, Transport> embedded) {
    List<Future<?>> deployments = new ArrayList<>();
    deployments.add(deployAtStart("http", TransportSource.BUILT_IN, http));
    deployments.add(deployAtStart("tcp", TransportSource.BUILT_IN, tcp));
    embedded.forEach(
        (name, own) -> deployments.add(deployAtStart(name, TransportSource.EMBEDDED, own)));
    return Future.join(deployments).compose(deployed -> plugins.start(settings.extra()));
  }

  private Future<Void> stopAll() {
    Future<?> loads = plugins.stopWatching();
    return Future.join(registry.undeployAll(), loads).compose(stopped -> plugins.close());
  }

  private Future<?> deployAtStart(String name, TransportSource source, Transport transport) {
    return registry
        .deploy(name, source, transport)
        .recover(
            failure ->
                Future.failedFuture(
                    new StartException(
                        "transport " + name + " cannot start: " + ErrorText.of(failure), failure)));
  }
}
