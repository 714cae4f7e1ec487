package dev.belfry.storage.remote;

import dev.belfry.config.Key;
import dev.belfry.config.StartException;
import dev.belfry.credentials.Pem;
import dev.belfry.storage.StorageSettings;
import io.vertx.core.Vertx;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/**
 * The settings of a database backend. The schema does not declare them, because a plug-in may use
 * the same names and must get them as they were written.
 */
public final class DatabaseSettings {
  private static final Key<String> USER = option("user");
  private static final Key<String> PASSWORD = option("password").secret();
  private static final Key<Boolean> TLS = Key.flag("storage:tls", false, "");
  private static final Key<String> CA = option("ca");
  private static final Key<String> CERT = option("cert");
  private static final Key<String> KEY = option("key");
  private static final Key<String> SCRATCH = option("scratch");
  private static final Key<Integer> TIMEOUT =
      Key.integer("storage:timeout", 4000, 100, 600_000, "");
  private static final List<Key<?>> SHARED =
      List.of(USER, PASSWORD, TLS, CA, CERT, KEY, SCRATCH, TIMEOUT);

  private final StorageSettings storage;

  /** From a key's name to the way that the user spelled it, in any letter case. */
  private final Map<String, String> spellings = new HashMap<>();

  /**
   * Reads the keys that all database backends have, and one backend's own.
   *
   * @throws StartException if a key is unknown or has a wrong value
   */
  public DatabaseSettings(StorageSettings storage, List<Key<?>> own) {
    this.storage = storage;
    List<Key<?>> keys = Stream.concat(own.stream(), SHARED.stream()).toList();
    storage.optionNames().forEach(name -> spellings.put(spell(name, keys), "storage:" + name));
    keys.forEach(this::get);
    if (storage.pathAsWritten().isBlank()) {
      throw new StartException(
          "storage:path is missing; with storage:backend=%s it names this node's data in the database"
              .formatted(storage.backend()));
    }
    together(USER, PASSWORD);
    together(CERT, KEY);
  }

  /** Declares a text setting that is empty unless given. */
  public static Key<String> option(String name) {
    return Key.text("storage:" + name, "", "");
  }

  public <T> T get(Key<T> key) {
    String name = spellings.getOrDefault(key.name(), key.name());
    return storage
        .given()
        .get(new Key<>(name, key.type(), key.defaultValue(), "", "", key.isSecret(), key.parser()));
  }

  public boolean isSet(Key<?> key) {
    return spellings.containsKey(key.name());
  }

  /** Returns {@code storage:path}, which here is a name and no folder. */
  public String name() {
    return storage.pathAsWritten();
  }

  /** Returns the user to sign in as, or the empty string. */
  public String user() {
    return get(USER);
  }

  public String password() {
    return get(PASSWORD);
  }

  /** Returns how long one call to the database may take. */
  public Duration timeout() {
    return Duration.ofMillis(get(TIMEOUT));
  }

  /** Returns what to connect with if these settings ask for TLS, and otherwise null. Blocks. */
  public @Nullable SSLContext tls(Vertx vertx) {
    if (!get(TLS) && get(CA).isEmpty() && get(CERT).isEmpty()) {
      return null;
    }
    TrustManagerFactory roots =
        load("storage:ca", () -> get(CA).isEmpty() ? Pem.jvmTrust() : Pem.read(get(CA)).trust());
    return load(
        "storage:cert and storage:key",
        () -> {
          SSLContext context = SSLContext.getInstance("TLS");
          context.init(keys(vertx), roots.getTrustManagers(), null);
          return context;
        });
  }

  long memoryBytes() {
    return storage.memoryBytes();
  }

  Path scratch() {
    return Path.of(get(SCRATCH).isBlank() ? System.getProperty("java.io.tmpdir") : get(SCRATCH));
  }

  private KeyManager @Nullable [] keys(Vertx vertx) throws Exception {
    if (get(CERT).isEmpty()) {
      return null;
    }
    var pair = Pem.read(get(CERT)).withKey(Pem.read(get(KEY)), vertx);
    return pair.getKeyManagerFactory(vertx).getKeyManagers();
  }

  private void together(Key<String> one, Key<String> other) {
    if (get(one).isEmpty() != get(other).isEmpty()) {
      throw new StartException("set both " + one.name() + " and " + other.name() + ", or neither");
    }
  }

  private String spell(String name, List<Key<?>> keys) {
    List<String> known = keys.stream().map(Key::name).toList();
    return known.stream()
        .filter(("storage:" + name)::equalsIgnoreCase)
        .findFirst()
        .orElseThrow(
            () ->
                new StartException(
                    "storage:%s means nothing to the %s backend, which takes %s"
                        .formatted(name, storage.backend(), String.join(", ", known))));
  }

  private static <T> T load(String what, Callable<T> loader) {
    try {
      return loader.call();
    } catch (Exception e) {
      throw new StartException("cannot use " + what + ": " + e.getMessage());
    }
  }
}
