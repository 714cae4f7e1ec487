package dev.belfry.transport.registry;

import dev.belfry.logging.Loggers;
import dev.belfry.spi.Transport;
import dev.belfry.transport.net.ErrorText;
import io.vertx.core.Context;
import io.vertx.core.Deployable;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.ThreadingModel;
import io.vertx.core.Vertx;
import io.vertx.core.spi.VerticleFactory;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Deploys transports as verticles, by name, and replaces them without losing a call. A name
 * resolves only to what was passed to {@link #deploy}: never to a class or a path.
 *
 * <p>Lookups are thread-safe. All else runs on the one context given.
 */
public final class TransportRegistry implements VerticleFactory {
  private static final Logger LOG = Loggers.of(TransportRegistry.class);
  private static final Pattern NAME = Pattern.compile("[a-z0-9_$][a-z0-9_$.-]{0,63}");
  private static final long START_SECONDS = 20;
  private static final long STOP_SECONDS = 5;

  /** Several nodes may share one Vert.x, and each has its own transports. */
  private final String id = UUID.randomUUID().toString().substring(0, 8);

  private final Context context;
  private final TransportConfig settings;
  private final Map<String, TransportVerticle> current = new ConcurrentHashMap<>();
  private final Map<String, TransportVerticle> starting = new HashMap<>();
  private final Set<TransportVerticle> retiring = new HashSet<>();
  private long deployments;
  private boolean closed;

  /** Two sources offer a transport of one name. */
  public static final class NameTakenException extends RuntimeException {
    private static final long serialVersionUID = 1;

    NameTakenException(String name, TransportSource first, TransportSource second) {
      super(
          "two transports are named \"%s\", from %s and from %s: rename or remove one"
              .formatted(name, first, second));
    }
  }

  public TransportRegistry(Context context, TransportConfig settings) {
    this.context = context;
    this.settings = settings;
  }

  @Override
  public String prefix() {
    return "transport-" + id;
  }

  @Override
  public void createVerticle2(
      String identifier, ClassLoader loader, Promise<Callable<? extends Deployable>> promise) {
    TransportVerticle verticle = starting.get(VerticleFactory.removePrefix(identifier));
    if (verticle == null) {
      promise.fail("no transport is installed as " + identifier);
    } else {
      promise.complete(() -> verticle);
    }
  }

  public @Nullable TransportVerticle find(String name) {
    return current.get(name);
  }

  public Collection<TransportVerticle> all() {
    return current.values();
  }

  /** Starts a transport. Only when it has started does it take over from its older version. */
  public Future<TransportVerticle> deploy(
      String givenName, TransportSource source, Transport transport) {
    String name = givenName.toLowerCase(Locale.ROOT);
    if (!NAME.matcher(name).matches()) {
      return Future.failedFuture(
          new IllegalArgumentException(
              "\"" + givenName + "\" cannot name a transport: use up to 64 of a-z, 0-9 and ._-"));
    }
    TransportVerticle rival = starting.getOrDefault(name, current.get(name));
    if (rival != null && (starting.containsKey(name) || !source.mayReplace(rival.source(), name))) {
      return Future.failedFuture(new NameTakenException(name, rival.source(), source));
    }
    var verticle = new TransportVerticle(name, source, transport, settings.timeout(name), context);
    starting.put(name, verticle);
    Future<String> started =
        vertx().deployVerticle(prefix() + ":" + name, options(name, source, transport));
    return within(START_SECONDS, "start", started)
        .andThen(done -> starting.remove(name))
        // One that starts after all, too late, must not be left running.
        .onFailure(failure -> started.onSuccess(vertx()::undeploy))
        .compose(deployment -> adopt(verticle));
  }

  /** Stops a version once its calls in flight have ended. Never fails. */
  public Future<Void> undeploy(TransportVerticle verticle) {
    return current.remove(verticle.name(), verticle) ? retire(verticle) : verticle.stopped();
  }

  public Future<Void> undeployAll() {
    closed = true;
    List<TransportVerticle> verticles = new ArrayList<>(current.values());
    verticles.addAll(retiring);
    List<Future<Void>> stops = verticles.stream().map(this::undeploy).toList();
    verticles.forEach(TransportVerticle::abort);
    return Future.join(stops).mapEmpty();
  }

  private Future<TransportVerticle> adopt(TransportVerticle verticle) {
    if (closed) {
      return retire(verticle).compose(stopped -> Future.failedFuture("the node is stopping"));
    }
    TransportVerticle older = current.put(verticle.name(), verticle);
    if (older != null) {
      if (older.source().kind() == TransportSource.Kind.BUILTIN) {
        LOG.warn(
            "{} replaces the built-in {} transport, so its limits on whom to call no longer apply",
            verticle.source(),
            verticle.name());
      }
      retire(older);
    }
    return Future.succeededFuture(verticle);
  }

  private Future<Void> retire(TransportVerticle verticle) {
    retiring.add(verticle);
    verticle.retire(() -> onContext(() -> stop(verticle)));
    return verticle.stopped();
  }

  private Future<Void> stop(TransportVerticle verticle) {
    verticle.abort();
    return within(STOP_SECONDS, "stop", vertx().undeploy(verticle.deploymentID()))
        .onFailure(e -> LOG.warn("Stopping transport {}: {}", verticle.name(), ErrorText.of(e)))
        .andThen(done -> retiring.remove(verticle))
        .otherwiseEmpty();
  }

  /** Runs a step on the registry's context, from any thread. */
  public <T> Future<T> onContext(Supplier<Future<T>> step) {
    Promise<T> done = Promise.promise();
    context.runOnContext(
        ignored -> Future.succeededFuture().compose(now -> step.get()).onComplete(done));
    return done.future();
  }

  /** Bounds a step that runs a transport's code, and brings its result back to this context. */
  private <T> Future<T> within(long seconds, String verb, Future<T> step) {
    Promise<T> result = Promise.promise();
    long timer =
        vertx()
            .setTimer(
                TimeUnit.SECONDS.toMillis(seconds),
                fired -> result.tryFail("it did not " + verb + " within " + seconds + " s"));
    step.onComplete(
        done ->
            context.runOnContext(
                ignored -> {
                  vertx().cancelTimer(timer);
                  if (!result.future().isComplete()) {
                    result.handle(done);
                  }
                }));
    return result.future();
  }

  private DeploymentOptions options(String name, TransportSource source, Transport transport) {
    DeploymentOptions options =
        new DeploymentOptions()
            .setConfig(settings.of(name))
            .setClassLoader(transport.getClass().getClassLoader());
    if (source.isForeign()) {
      options
          .setThreadingModel(ThreadingModel.WORKER)
          .setWorkerPoolName("belfry-transport-%s-%s-%d".formatted(name, id, ++deployments))
          .setWorkerPoolSize(1)
          // A blocked transport is reported by GET /transports, not by a stack trace every second.
          .setMaxWorkerExecuteTime(Long.MAX_VALUE);
    }
    return options;
  }

  private Vertx vertx() {
    return context.owner();
  }
}
