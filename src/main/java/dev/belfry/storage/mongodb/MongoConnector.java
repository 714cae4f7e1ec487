package dev.belfry.storage.mongodb;

import com.mongodb.ConnectionString;
import com.mongodb.MongoClientSettings;
import com.mongodb.MongoCredential;
import com.mongodb.MongoException;
import com.mongodb.ReadConcern;
import com.mongodb.ReadPreference;
import com.mongodb.WriteConcern;
import com.mongodb.client.MongoClients;
import dev.belfry.config.Key;
import dev.belfry.storage.remote.Database;
import dev.belfry.storage.remote.DatabaseSettings;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.SSLContext;

/** Turns settings into a connection to MongoDB. */
public final class MongoConnector {
  private static final Key<String> URL = DatabaseSettings.option("url").secret();
  private static final Key<String> COLLECTION = DatabaseSettings.option("collection");
  private static final String EXAMPLE = "mongodb://127.0.0.1:27017/timers";
  private static final String ENCODE =
      "percent-encode any of : / ? # [ ] @ % in its user and password";

  /** Where Skyring's module keeps timers unless it is told otherwise. */
  static final String SKYRING_DEFAULT = "mongodown";

  public static final List<Key<?>> KEYS = List.of(URL, COLLECTION);

  private MongoConnector() {}

  /** Connects, and reads once, so that a wrong address or password fails here. Blocks. */
  public static Database connect(DatabaseSettings settings, Vertx vertx) throws IOException {
    // Skyring's module takes the address as storage:path, and tells nodes apart by collection.
    boolean pathIsUrl = settings.name().contains("://");
    if (pathIsUrl == !settings.get(URL).isEmpty()) {
      throw new IOException(
          "set storage:url to a connection string such as %s, and storage:path to a name for this node's data"
              .formatted(EXAMPLE));
    }
    ConnectionString url =
        pathIsUrl ? parse("storage:path", settings.name()) : parse(URL.name(), settings.get(URL));
    String collection = settings.get(COLLECTION);
    String name =
        pathIsUrl ? (collection.isEmpty() ? SKYRING_DEFAULT : collection) : settings.name();
    var adapter =
        new MongoAdapter(
            MongoClients.create(clientSettings(url, settings, vertx)),
            String.join(",", url.getHosts()),
            Objects.requireNonNull(url.getDatabase()),
            name,
            collection.isEmpty() ? List.of(name, SKYRING_DEFAULT) : List.of(collection));
    try {
      adapter.head();
      return adapter;
    } catch (IOException e) {
      adapter.close();
      throw e;
    }
  }

  private static ConnectionString parse(String key, String text) throws IOException {
    // With a slash in a password that begins with digits, the driver would take it for a port.
    if (text.matches("(?s).*?://[^/]*/[^?]*@.*")) {
      throw unreadable(key, ENCODE);
    }
    ConnectionString url;
    try {
      url = new ConnectionString(text.strip());
    } catch (IllegalArgumentException | MongoException e) {
      // The driver quotes what it could not parse, and that may be a part of the password.
      boolean secret = text.matches("(?is).*(@|password|secret|token).*");
      throw unreadable(key, secret ? ENCODE : String.valueOf(e.getMessage()));
    }
    if (url.getDatabase() == null) {
      throw new IOException(key + " names no database; add one after the hosts, as in " + EXAMPLE);
    }
    return url;
  }

  private static IOException unreadable(String key, String reason) {
    return new IOException(key + " is not a connection string such as " + EXAMPLE + "; " + reason);
  }

  private static MongoClientSettings clientSettings(
      ConnectionString url, DatabaseSettings settings, Vertx vertx) {
    long millis = settings.timeout().toMillis();
    TimeUnit unit = TimeUnit.MILLISECONDS;
    MongoClientSettings.Builder client =
        MongoClientSettings.builder()
            .applicationName("belfry")
            .applyToClusterSettings(cluster -> cluster.serverSelectionTimeout(millis, unit))
            .applyToSocketSettings(
                socket -> socket.connectTimeout(millis, unit).readTimeout(millis, unit))
            .applyConnectionString(url)
            // The fence needs the rest, whatever the connection string says. A primary has every
            // acknowledged write, and the driver never goes back to an earlier primary.
            .writeConcern(WriteConcern.MAJORITY.withJournal(true).withWTimeout(millis, unit))
            .readPreference(ReadPreference.primary())
            .readConcern(ReadConcern.LOCAL)
            // Belfry sends a failed write again by itself, and reports the outage meanwhile.
            .retryWrites(false);
    if (!settings.user().isEmpty()) {
      client.credential(
          MongoCredential.createCredential(
              settings.user(), authSource(url), settings.password().toCharArray()));
    }
    SSLContext tls = settings.tls(vertx);
    if (tls != null) {
      client.applyToSslSettings(ssl -> ssl.enabled(true).context(tls));
    }
    return client.build();
  }

  /** The driver keeps {@code authSource} only where the connection string names a user too. */
  private static String authSource(ConnectionString url) {
    Matcher option =
        Pattern.compile("(?i)[?&;]authSource=([^&;]+)").matcher(url.getConnectionString());
    if (option.find()) {
      return option.group(1);
    }
    return url.isSrvProtocol() ? "admin" : Objects.requireNonNull(url.getDatabase());
  }
}
