package com.example.mvstore;

import dev.belfry.spi.Storage;
import dev.belfry.spi.StorageProvider;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Path;
import org.h2.mvstore.MVStore;

/** The backend {@code mvstore}. Its one setting is {@code storage:cacheMiB}, 16 by default. */
public final class MvStoreProvider implements StorageProvider {
  @Override
  public String name() {
    return "mvstore";
  }

  @Override
  public Storage open(Path folder, JsonObject settings) throws IOException {
    String cacheMiB = settings.getString("cacheMiB", "16");
    if (!cacheMiB.matches("[1-9]\\d{0,5}")) {
      throw new IOException("storage:cacheMiB must be a whole number, not \"" + cacheMiB + "\"");
    }
    return new MvStorage(
        new MVStore.Builder()
            .fileName(folder.resolve("timers.mv").toString())
            .cacheSize(Integer.parseInt(cacheMiB))
            // Left alone, MVStore saves on a timer and when its buffer fills: half a batch.
            .autoCommitDisabled()
            .autoCommitBufferSize(0));
  }
}
