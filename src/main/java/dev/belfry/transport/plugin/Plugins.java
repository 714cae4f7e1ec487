package dev.belfry.transport.plugin;

import dev.belfry.config.StartException;
import dev.belfry.logging.Loggers;
import dev.belfry.transport.net.ErrorText;
import dev.belfry.transport.process.JavaScriptHost;
import dev.belfry.transport.registry.TransportRegistry;
import dev.belfry.transport.registry.TransportStatus;
import dev.belfry.transport.registry.TransportVerticle;
import io.vertx.core.Context;
import io.vertx.core.Future;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Keeps the registry in step with the files of {@code transports:dir} and {@code --transport}.
 *
 * <p>It polls, because file events are not delivered on network volumes or through the links of a
 * Kubernetes ConfigMap. It acts on a change that two scans in a row agree on, so that a file is not
 * loaded while it is being copied. Runs on the registry's context, but for {@link #failures}.
 */
public final class Plugins {
  private static final Logger LOG = Loggers.of(Plugins.class);
  private static final long POLL_MILLIS = 400;

  /** A file that failed is tried again after this many scans: its broker may have come back. */
  private static final int RETRY_LOOKS = 75;

  private final Context context;
  private final PluginLoader loader;
  private final @Nullable Path folder;
  private final Set<Path> named = ConcurrentHashMap.newKeySet();
  private final Map<Path, PluginFile> tried = new HashMap<>();
  private final Map<Path, Future<?>> loading = new HashMap<>();
  private final Map<Path, TransportStatus> failures = new ConcurrentHashMap<>();
  private Map<Path, PluginFile> lastLook = Map.of();
  private long looks;
  private long timer = -1;
  private boolean closed;

  public Plugins(Context context, TransportRegistry registry, @Nullable Path folder) {
    this.context = context;
    this.loader = new PluginLoader(context, registry);
    this.folder = folder;
  }

  /**
   * Loads what is there now. A broken file in the folder is only reported, since it must not keep
   * every other timer from firing. A broken file that was named, or a clash of names, is an error.
   */
  public Future<Void> start(List<String> specifiers) {
    if (folder == null && specifiers.isEmpty()) {
      return Future.succeededFuture();
    }
    return Future.join(specifiers.stream().map(this::locate).toList())
        .compose(located -> context.executeBlocking(this::firstScan, false))
        .compose(
            files -> {
              lastLook = files;
              return Future.join(files.values().stream().map(this::loadAtStart).toList());
            })
        .onSuccess(loaded -> watch())
        .mapEmpty();
  }

  /** Returns the files whose newest version did not load, by path. */
  public Map<Path, TransportStatus> failures() {
    return failures;
  }

  /** Stops watching, and completes when no load is under way. */
  public Future<?> stopWatching() {
    closed = true;
    context.owner().cancelTimer(timer);
    return Future.join(new ArrayList<>(loading.values())).otherwiseEmpty();
  }

  /** Releases the jars, once their transports have stopped. */
  public Future<Void> close() {
    return context.executeBlocking(
        () -> {
          loader.close();
          return null;
        },
        false);
  }

  private Future<?> locate(String specifier) {
    Path path = Path.of(specifier).toAbsolutePath().normalize();
    return context
        .executeBlocking(() -> PluginFile.at(path, true) != null, false)
        .compose(found -> found ? Future.succeededFuture(path) : locateModule(specifier))
        .onSuccess(named::add)
        .recover(failure -> Future.failedFuture(cannotLoad(specifier, failure)));
  }

  private Future<Path> locateModule(String specifier) {
    if (specifier.endsWith(".jar") || specifier.endsWith(".py")) {
      return Future.failedFuture("there is no such file");
    }
    return JavaScriptHost.describe(context, specifier, folder).map(JavaScriptHost.Module::file);
  }

  private Future<?> loadAtStart(PluginFile file) {
    return load(file)
        .recover(
            failure ->
                isFatalAtStart(file, failure)
                    ? Future.failedFuture(cannotLoad(file.path().toString(), failure))
                    : Future.succeededFuture());
  }

  private boolean isFatalAtStart(PluginFile file, Throwable failure) {
    return named.contains(file.path()) || failure instanceof TransportRegistry.NameTakenException;
  }

  private static StartException cannotLoad(String what, Throwable failure) {
    return new StartException(
        "Cannot load transport " + what + ": " + ErrorText.of(failure), failure);
  }

  private Map<Path, PluginFile> firstScan() {
    if (folder != null && Files.notExists(folder)) {
      LOG.warn("transports:dir {} does not exist; watching for it", folder);
    }
    try {
      return scan();
    } catch (IOException e) {
      throw new StartException("transports:dir must be a readable folder: " + e, e);
    }
  }

  private Map<Path, PluginFile> scan() throws IOException {
    Map<Path, PluginFile> files = new LinkedHashMap<>();
    for (Path path : named) {
      PluginFile file = PluginFile.at(path, true);
      if (file != null) {
        files.put(path, file);
      }
    }
    try {
      for (PluginFile file : folder == null ? List.<PluginFile>of() : PluginFile.in(folder)) {
        files.putIfAbsent(file.path(), file);
      }
    } catch (NoSuchFileException noFolder) {
      return files;
    }
    return files;
  }

  /** A scan that fails changes nothing: an unreadable folder is not an empty one. */
  private void watch() {
    if (!closed) {
      timer =
          context
              .owner()
              .setTimer(
                  POLL_MILLIS,
                  fired ->
                      context
                          .executeBlocking(this::scan, false)
                          .onSuccess(this::reconcile)
                          .onComplete(done -> watch()));
    }
  }

  private void reconcile(Map<Path, PluginFile> files) {
    if (closed) {
      return;
    }
    boolean retry = ++looks % RETRY_LOOKS == 0;
    for (Path path : List.copyOf(tried.keySet())) {
      if (!files.containsKey(path) && !lastLook.containsKey(path) && !loading.containsKey(path)) {
        tried.remove(path);
        failures.remove(path);
        loader.unload(path);
        // Its name may be what another file was waiting for.
        retry = true;
      }
    }
    for (PluginFile file : files.values()) {
      Path path = file.path();
      boolean wanted = !file.equals(tried.get(path)) || (retry && failures.containsKey(path));
      if (wanted && file.equals(lastLook.get(path)) && !loading.containsKey(path)) {
        load(file);
      }
    }
    lastLook = files;
  }

  private Future<?> load(PluginFile file) {
    Path path = file.path();
    tried.put(path, file);
    Future<List<TransportVerticle>> load = loader.load(file);
    loading.put(path, load);
    return load.andThen(
        done -> {
          loading.remove(path);
          if (done.succeeded()) {
            failures.remove(path);
            done.result().forEach(v -> LOG.info("Deployed transport {} from {}", v.name(), path));
          } else {
            failed(file, done.cause());
          }
        });
  }

  private void failed(PluginFile file, Throwable failure) {
    String reason = ErrorText.of(failure);
    var status =
        new TransportStatus(file.stem(), file.source(), TransportStatus.State.FAILED, reason);
    boolean news = !status.equals(failures.put(file.path(), status));
    boolean reportedByCaller = looks == 0 && isFatalAtStart(file, failure);
    if (news && !reportedByCaller && !closed) {
      LOG.warn("Cannot load transport {}: {}", file.path(), reason);
    }
  }
}
