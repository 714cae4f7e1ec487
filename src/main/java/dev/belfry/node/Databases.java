package dev.belfry.node;

import dev.belfry.config.StartException;
import dev.belfry.problem.Problems;
import dev.belfry.storage.PluginStorage;
import dev.belfry.storage.StorageSettings;
import dev.belfry.storage.cql.CqlConnector;
import dev.belfry.storage.mongodb.MongoConnector;
import dev.belfry.storage.remote.Database;
import dev.belfry.storage.remote.DatabaseSettings;
import dev.belfry.storage.remote.RemoteStorage;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Opens the built-in backends that keep timers in a database server. */
public final class Databases {
  private static final Set<String> MONGODB = Set.of("mongodb", "mongodown");
  private static final Set<String> CQL =
      Set.of("scylla", "cassandra", "scylladown", "@skyring/scylladown");

  private Databases() {}

  /**
   * Connects to the database that {@code storage:backend} names. Returns null if it names none, or
   * if a plug-in has that name; no driver is loaded then. Blocks.
   *
   * @param onFenced told why, if the node later loses its data to another
   * @throws StartException if a setting is wrong, or the database cannot be used
   */
  public static @Nullable RemoteStorage connect(
      StorageSettings settings, Vertx vertx, Problems problems, Consumer<String> onFenced) {
    boolean mongo = MONGODB.contains(settings.backend());
    try {
      if (!(mongo || CQL.contains(settings.backend())) || PluginStorage.isInstalled(settings)) {
        return null;
      }
      var own = new DatabaseSettings(settings, mongo ? MongoConnector.KEYS : CqlConnector.KEYS);
      Database database =
          mongo ? MongoConnector.connect(own, vertx) : CqlConnector.connect(own, vertx);
      return RemoteStorage.on(database, own, problems, onFenced);
    } catch (IOException e) {
      throw new StartException(String.valueOf(e.getMessage()), e);
    } catch (NoClassDefFoundError e) {
      throw new StartException(
          "storage:backend=%s needs %s on the class path; see docs/storage.md"
              .formatted(
                  settings.backend(),
                  mongo
                      ? "org.mongodb:mongodb-driver-sync"
                      : "org.apache.cassandra:java-driver-core"),
          e);
    }
  }
}
