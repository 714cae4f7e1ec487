package dev.belfry.node;

import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.file.FileSystemOptions;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The Vert.x of a node whose host gives it none. */
final class OwnVertx {
  private static final Logger LOG = LoggerFactory.getLogger(OwnVertx.class);

  /** Enough that no two verticles share a loop. A loop gets its thread only when first used. */
  private static final int MIN_EVENT_LOOPS = 12;

  private OwnVertx() {}

  static Vertx start(StartStopSequence sequence) {
    Vertx vertx =
        Vertx.vertx(
            new VertxOptions()
                .setPreferNativeTransport(true)
                .setEventLoopPoolSize(
                    Math.max(MIN_EVENT_LOOPS, Runtime.getRuntime().availableProcessors()))
                // Loading classes on a starved machine is no reason for a stack trace.
                .setMaxEventLoopExecuteTime(TimeUnit.SECONDS.toNanos(10))
                // Its cache is a temporary folder, which every kill -9 would leave behind.
                .setFileSystemOptions(new FileSystemOptions().setClassPathResolvingEnabled(false)));
    LOG.debug("Native transport: {}", vertx.isNativeTransportEnabled());
    sequence.onStop("Vert.x", vertx::close);
    return vertx;
  }
}
