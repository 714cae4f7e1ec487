package dev.belfry.storage;

import dev.belfry.spi.Storage;
import dev.belfry.spi.StorageProvider;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import java.util.jar.JarFile;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A plug-in's storage, with the class loader that it came from. Engines often fail with unchecked
 * exceptions; here those become the {@link IOException} that the rest of Belfry recovers from.
 */
public final class PluginStorage implements Storage {
  private final Storage storage;
  private final URLClassLoader loader;

  private PluginStorage(Storage storage, URLClassLoader loader) {
    this.storage = storage;
    this.loader = loader;
  }

  /** Finds the backend in the operator's jars or on the class path, and opens it. */
  public static Storage open(StorageSettings settings) throws IOException {
    var loader =
        new URLClassLoader("storage", jars(settings.plugins()), Storage.class.getClassLoader());
    try {
      return new PluginStorage(open(choose(settings, loader), settings, loader), loader);
    } catch (IOException e) {
      loader.close();
      throw e;
    } catch (ServiceConfigurationError | LinkageError e) {
      loader.close();
      throw new IOException("cannot load a storage plug-in: " + firstLine(e.toString()), e);
    }
  }

  /** Returns whether a plug-in has the name of the chosen backend. */
  public static boolean isInstalled(StorageSettings settings) throws IOException {
    try (var loader =
        new URLClassLoader(jars(settings.plugins()), Storage.class.getClassLoader())) {
      return ServiceLoader.load(StorageProvider.class, loader).stream()
          .anyMatch(provider -> provider.get().name().equals(settings.backend()));
    } catch (ServiceConfigurationError | LinkageError e) {
      throw new IOException("cannot load a storage plug-in: " + firstLine(e.toString()), e);
    }
  }

  private static Storage open(
      StorageProvider provider, StorageSettings settings, ClassLoader loader) throws IOException {
    String name = provider.name();
    Thread thread = Thread.currentThread();
    ClassLoader before = thread.getContextClassLoader();
    // Drivers look up their own parts through the context class loader.
    thread.setContextClassLoader(loader);
    try {
      if (!name.matches("[a-z0-9][a-z0-9-]*") || name.equals(StorageSettings.ROCKSDB)) {
        throw new IOException("name it in lower-case letters, digits and hyphens, and not rocksdb");
      }
      Path folder = PrivateFolders.create(settings.path().resolve(name));
      return provider.open(folder, new JsonObject(settings.options()).copy());
    } catch (IOException | RuntimeException e) {
      String reason = e.getClass() == IOException.class ? e.getMessage() : e.toString();
      throw new IOException("cannot open the " + name + " storage: " + firstLine(reason), e);
    } finally {
      thread.setContextClassLoader(before);
    }
  }

  private static StorageProvider choose(StorageSettings settings, ClassLoader loader)
      throws IOException {
    String wanted = settings.backend();
    List<StorageProvider> all = new ArrayList<>();
    ServiceLoader.load(StorageProvider.class, loader).forEach(all::add);
    boolean byJar = StorageSettings.isJar(wanted);
    List<StorageProvider> matches =
        all.stream()
            .filter(p -> byJar ? p.getClass().getClassLoader() == loader : p.name().equals(wanted))
            .toList();
    if (matches.size() == 1) {
      return matches.get(0);
    }
    String subject = "storage:backend \"" + wanted + "\" ";
    if (!matches.isEmpty()) {
      throw new IOException(
          subject
              + "could be any of "
              + matches.stream().map(p -> p.getClass().getName()).toList()
              + "; keep one of them");
    }
    throw new IOException(subject + whyMissing(wanted, all) + "; see docs/storage.md");
  }

  private static String whyMissing(String wanted, List<StorageProvider> installed) {
    if (StorageSettings.isJar(wanted)) {
      return "has no META-INF/services/" + StorageProvider.class.getName();
    }
    String known =
        Stream.concat(
                Stream.of(StorageSettings.ROCKSDB, StorageSettings.MEMORY, "mongodb", "scylla"),
                installed.stream().map(StorageProvider::name))
            .collect(Collectors.joining(", "));
    return wanted.matches("@.*|.*down|level.*|.*\\.js")
        ? "looks like a levelup module, and Belfry's storage plug-ins are jars; use " + known
        : "is not installed; use " + known + ", or add its jar to storage:plugins";
  }

  private static URL[] jars(@Nullable Path location) throws IOException {
    if (location == null) {
      return new URL[0];
    }
    if (!Files.exists(location)) {
      throw new IOException("cannot load storage plug-ins: " + location + " does not exist");
    }
    List<URL> urls = new ArrayList<>();
    try (Stream<Path> files =
        Files.isDirectory(location) ? Files.list(location) : Stream.of(location)) {
      for (Path jar : files.filter(f -> StorageSettings.isJar(f.toString())).sorted().toList()) {
        try {
          // A class loader passes over a broken jar in silence.
          new JarFile(jar.toFile()).close();
        } catch (IOException e) {
          throw new IOException(jar + " is not a readable jar: " + e.getMessage(), e);
        }
        urls.add(jar.toUri().toURL());
      }
    }
    return urls.toArray(URL[]::new);
  }

  private static String firstLine(@Nullable String text) {
    return String.valueOf(text).lines().findFirst().orElse("");
  }

  @Override
  public byte @Nullable [] get(byte[] key) throws IOException {
    try {
      return storage.get(key);
    } catch (RuntimeException e) {
      throw new IOException(e);
    }
  }

  @Override
  public void scan(byte[] from, byte[] to, Visitor visitor) throws IOException {
    try {
      storage.scan(from, to, visitor);
    } catch (RuntimeException e) {
      throw new IOException(e);
    }
  }

  @Override
  public void write(Batch batch, boolean durable) throws IOException {
    try {
      storage.write(batch, durable);
    } catch (RuntimeException e) {
      throw new IOException(e);
    }
  }

  @Override
  public Map<String, Long> statistics() {
    return storage.statistics();
  }

  @Override
  public void close() throws IOException {
    try (loader) {
      storage.close();
    }
  }
}
