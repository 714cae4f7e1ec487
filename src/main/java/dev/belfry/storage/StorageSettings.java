package dev.belfry.storage;

import dev.belfry.capacity.Capacity;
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
 * @param given all the node's settings, from which a database backend reads its own
 */
public record StorageSettings(
    String backend,
    Path path,
    long memoryBytes,
    @Nullable Path plugins,
    Map<String, Object> options,
    Settings given) {

  public static final String ROCKSDB = "rocksdb";
  static final String MEMORY = "memory";

  private static final long LEAST_DEFAULT_BYTES = 32 << 20;

  static final Key<String> BACKEND =
      Key.text(
          "storage:backend",
          ROCKSDB,
          "rocksdb, memory, mongodb, scylla, or a plug-in's name or jar.");
  static final Key<String> PATH =
      Key.text(
              "storage:path", "", "The data folder, or the name of this node's data in a database.")
          .shownAs("belfry-data/<port>");
  static final Key<Integer> MEMORY_MIB =
      Key.integer(
          "storage:memoryMiB",
          192,
          16,
          1 << 20,
          "What RocksDB may use for caches and write buffers, outside the heap. The default is less in a container under 1 GiB.");
  static final Key<String> PLUGINS =
      Key.text("storage:plugins", "", "A jar, or a folder of jars, with more backends.");

  public static final List<Key<?>> KEYS =
      List.of(
          BACKEND,
          PATH,
          MEMORY_MIB,
          PLUGINS,
          Key.open("storage:*", "Given to a database backend or a storage plug-in."));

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
        memoryBytes(settings),
        isJar(backend) ? path(settings, BACKEND) : path(settings, PLUGINS),
        options,
        settings);
  }

  /** Returns {@code storage:path} as the user gave it, which for a database backend is a name. */
  public String pathAsWritten() {
    return given.get(PATH);
  }

  /** Returns the names of the backend's keys, without those that only levelup understands. */
  public List<String> optionNames() {
    return options.keySet().stream().filter(name -> !LEVELDOWN_OPTIONS.contains(name)).toList();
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

  /** Unless told otherwise, the store takes at most a quarter of what the heap leaves. */
  private static long memoryBytes(Settings settings) {
    long bytes = (long) settings.get(MEMORY_MIB) << 20;
    return settings.isSet(MEMORY_MIB)
        ? bytes
        : Math.min(bytes, Math.max(LEAST_DEFAULT_BYTES, Capacity.offHeapBytes() / 4));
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
