package dev.belfry.storage;

import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Which storage a node uses, and where.
 *
 * @param backend a backend's name in Belfry's spelling, or the path of a jar
 * @param path the data folder, absolute; each backend keeps to a subfolder of it
 * @param plugins a jar, or a folder of jars, that holds more backends
 * @param options the keys that belong to the backend
 */
public record StorageSettings(
    String backend,
    Path path,
    long memoryBytes,
    @Nullable Path plugins,
    Map<String, Object> options) {

  static final String ROCKSDB = "rocksdb";
  static final String MEMORY = "memory";

  static final Key<String> BACKEND =
      Key.text("storage:backend", ROCKSDB, "rocksdb, memory, or a plug-in's name or jar.");
  static final Key<String> PATH =
      Key.text("storage:path", "", "The data folder.").shownAs("belfry-data/<port>");
  static final Key<Integer> MEMORY_MIB =
      Key.integer(
          "storage:memoryMiB",
          192,
          16,
          1 << 20,
          "What RocksDB may use for caches and write buffers, outside the heap.");
  static final Key<String> PLUGINS =
      Key.text("storage:plugins", "", "A jar, or a folder of jars, with more backends.");

  public static final List<Key<?>> KEYS =
      List.of(
          BACKEND, PATH, MEMORY_MIB, PLUGINS, Key.open("storage:*", "Given to a storage plug-in."));

  /** What Skyring's command lines may pass on to LevelDB, and RocksDB does without. */
  private static final Set<String> LEVELDOWN_OPTIONS =
      Set.of(
          "blockRestartInterval",
          "blockSize",
          "cacheSize",
          "compression",
          "createIfMissing",
          "errorIfExists",
          "keyEncoding",
          "maxFileSize",
          "maxOpenFiles",
          "valueEncoding",
          "writeBufferSize");

  /** Reads the settings of a node whose HTTP port, which names the default folder, is this. */
  public static StorageSettings from(Settings settings, int port) {
    String backend = backend(settings.get(BACKEND).strip());
    Map<String, Object> options = new LinkedHashMap<>(settings.section("storage"));
    KEYS.forEach(key -> options.remove(key.name().substring("storage:".length())));
    if (backend.equals(ROCKSDB) || backend.equals(MEMORY)) {
      options.keySet().removeAll(LEVELDOWN_OPTIONS);
      for (String name : options.keySet()) {
        throw settings.invalid(
            Key.text("storage:" + name, "", ""),
            "means nothing to the %s backend; did you mean storage:path, storage:backend, %s or %s?"
                .formatted(backend, MEMORY_MIB.name(), PLUGINS.name()));
      }
    }
    Path path = path(settings, PATH);
    return new StorageSettings(
        backend,
        path == null ? Path.of("belfry-data", Integer.toString(port)).toAbsolutePath() : path,
        (long) settings.get(MEMORY_MIB) << 20,
        isJar(backend) ? path(settings, BACKEND) : path(settings, PLUGINS),
        options);
  }

  /** Returns whether what is stored outlives the process. */
  public boolean persistent() {
    return !backend.equals(MEMORY);
  }

  /** Returns where the data is, for the line that a node prints when it starts. */
  public String location() {
    return persistent() ? path.toString() : "memory only";
  }

  @Override
  public String toString() {
    // A plug-in's options may hold a password.
    return backend + " at " + location();
  }

  static boolean isJar(String backend) {
    return backend.toLowerCase(Locale.ROOT).endsWith(".jar");
  }

  private static String backend(String given) {
    String name = isJar(given) ? given : given.toLowerCase(Locale.ROOT);
    return switch (name) {
      case "leveldown" -> ROCKSDB;
      case "memdown" -> MEMORY;
      default -> name;
    };
  }

  private static @Nullable Path path(Settings settings, Key<String> key) {
    String text = settings.get(key);
    try {
      return text.isBlank() ? null : Path.of(text).toAbsolutePath().normalize();
    } catch (InvalidPathException e) {
      throw settings.invalid(key, "is not a usable path: " + e.getReason());
    }
  }
}
