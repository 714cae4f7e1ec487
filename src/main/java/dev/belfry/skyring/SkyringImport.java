package dev.belfry.skyring;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.Streams;
import dev.belfry.config.StartException;
import dev.belfry.skyring.leveldb.LevelFolder;
import dev.belfry.skyring.leveldb.LevelFormat.Entry;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.Timers;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.json.Json;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Iterator;
import java.util.Objects;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes over the timers in Skyring's LevelDB files. The partitions remember what they have merged,
 * so this runs at every start for as long as the files are there, and keeps no mark of its own that
 * could disagree with them.
 */
public final class SkyringImport {
  /** Lists what could not be read, beside the files that it is about. */
  static final String REPORT = "skyring-unreadable.txt";

  private static final Logger LOG = LoggerFactory.getLogger(SkyringImport.class);
  private static final int MAX_LOGGED = 20;

  private final Path folder;
  private final RetryPolicy retry;
  private long unreadable;

  /** The timers of a folder, and a name that tells them from any other folder's. */
  record Source(String name, Iterator<Timer> timers) {}

  SkyringImport(Path folder, RetryPolicy retry) {
    this.folder = folder;
    this.retry = retry;
  }

  /**
   * Imports the folder's timers, if it is Skyring's, and gives the number that were new. Fails with
   * a {@link StartException} if the folder as a whole cannot be read.
   */
  public static Future<Long> run(Vertx vertx, Path folder, RetryPolicy retry, Timers timers) {
    if (!LevelFolder.isAt(folder)) {
      return Future.succeededFuture(0L);
    }
    SkyringImport job = new SkyringImport(folder, retry);
    return vertx
        .executeBlocking(job::open, false)
        .compose(source -> timers.merge(source.name(), source.timers()))
        .onSuccess(job::summarise)
        .recover(cause -> Future.failedFuture(job.failure(cause)));
  }

  Source open() throws IOException {
    LevelFolder level = LevelFolder.open(folder);
    LOG.info("Reading Skyring's timers in {}", folder);
    Files.deleteIfExists(folder.resolve(REPORT));
    return new Source(
        "skyring-" + level.fingerprint(),
        Streams.stream(level.entries(this::report)).flatMap(this::timer).iterator());
  }

  private Stream<Timer> timer(Entry entry) {
    try {
      byte[] value = Objects.requireNonNull(entry.value());
      return Stream.of(SkyringRecord.toTimer(entry.key(), value, retry));
    } catch (IllegalArgumentException e) {
      report("timer " + Json.encode(new String(entry.key(), UTF_8)) + ": " + e.getMessage());
      return Stream.empty();
    }
  }

  private void report(String problem) {
    if (++unreadable <= MAX_LOGGED) {
      LOG.warn("Cannot import from Skyring: {}", problem);
    }
    try {
      Files.writeString(
          folder.resolve(REPORT),
          problem + "\n",
          StandardOpenOption.CREATE,
          StandardOpenOption.APPEND);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void summarise(long taken) {
    if (unreadable > 0) {
      LOG.warn(
          "Took over {} timers from Skyring; {} records or blocks are unreadable, as {} lists",
          taken,
          unreadable,
          folder.resolve(REPORT));
    } else {
      LOG.info(
          "Took over {} timers from Skyring; its files in {} are no longer needed", taken, folder);
    }
  }

  private StartException failure(Throwable cause) {
    String reason = cause.getClass() == IOException.class ? cause.getMessage() : cause.toString();
    return new StartException(
        "cannot import Skyring's timers from %s: %s; see docs/moving-from-skyring.md"
            .formatted(folder, reason),
        cause);
  }
}
