package dev.belfry.transport.plugin;

import dev.belfry.logging.Loggers;
import dev.belfry.spi.Transport;
import dev.belfry.transport.net.ErrorText;
import dev.belfry.transport.process.ChildTransport;
import dev.belfry.transport.process.JavaScriptHost;
import dev.belfry.transport.process.TetheredProcess;
import dev.belfry.transport.registry.TransportRegistry;
import dev.belfry.transport.registry.TransportVerticle;
import io.vertx.core.Context;
import io.vertx.core.Future;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;

/** Deploys what one file offers. Runs on the registry's context. */
final class PluginLoader {
  private static final Logger LOG = Loggers.of(PluginLoader.class);
  private static final long LOAD_SECONDS = 20;

  private final Context context;
  private final TransportRegistry registry;
  private final Set<TransportJar> open = ConcurrentHashMap.newKeySet();

  PluginLoader(Context context, TransportRegistry registry) {
    this.context = context;
    this.registry = registry;
  }

  /** Deploys a file's transports, and stops those that only its older version had. */
  Future<List<TransportVerticle>> load(PluginFile file) {
    Future<List<TransportVerticle>> loaded =
        switch (file.kind()) {
          case JAR -> loadJar(file);
          case JAVASCRIPT ->
              JavaScriptHost.describe(context, file.path().toString(), null)
                  .compose(
                      module -> deploy(file, module.name(), JavaScriptHost.running(file.path())));
          default ->
              context
                  .executeBlocking(file::command, false)
                  .compose(command -> deploy(file, file.stem(), command));
        };
    return loaded.onSuccess(fresh -> unloadAllBut(file.path(), fresh));
  }

  void unload(Path path) {
    unloadAllBut(path, List.of());
  }

  /** Closes the jars that are still open. Blocks. */
  void close() {
    open.forEach(this::release);
  }

  private void unloadAllBut(Path path, List<TransportVerticle> kept) {
    for (TransportVerticle verticle : registry.all()) {
      if (path.equals(verticle.source().file()) && !kept.contains(verticle)) {
        LOG.info("Removed transport {}: it is no longer in {}", verticle.name(), path);
        registry.undeploy(verticle);
      }
    }
  }

  private Future<List<TransportVerticle>> deploy(
      PluginFile file, String name, TetheredProcess.Command command) {
    return registry.deploy(name, file.source(), new ChildTransport(command)).map(List::of);
  }

  private Future<List<TransportVerticle>> loadJar(PluginFile file) {
    return context
        .executeBlocking(() -> TransportJar.open(file.path()), false)
        .compose(
            jar -> {
              open.add(jar);
              return context
                  .executeBlocking(jar::transports, false)
                  .timeout(LOAD_SECONDS, TimeUnit.SECONDS)
                  .onFailure(failure -> releaseLater(jar))
                  .compose(transports -> deployAll(file, jar, transports));
            });
  }

  private Future<List<TransportVerticle>> deployAll(
      PluginFile file, TransportJar jar, Map<String, Transport> transports) {
    List<Future<TransportVerticle>> deployments =
        transports.entrySet().stream()
            .map(offer -> registry.deploy(offer.getKey(), file.source(), offer.getValue()))
            .toList();
    Future.join(deployments.stream().map(d -> d.compose(TransportVerticle::stopped)).toList())
        .onComplete(allStopped -> releaseLater(jar));
    return Future.join(deployments).map(all -> all.<TransportVerticle>list());
  }

  private void releaseLater(TransportJar jar) {
    context.executeBlocking(() -> release(jar), false);
  }

  private boolean release(TransportJar jar) {
    try {
      jar.close();
    } catch (IOException e) {
      LOG.warn("Cannot remove the copy of a transport's jar: {}", ErrorText.of(e));
    }
    return open.remove(jar);
  }
}
