package dev.belfry.transport.plugin;

import dev.belfry.spi.Transport;
import dev.belfry.spi.TransportProvider;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.ServiceLoader;
import java.util.jar.JarFile;
import java.util.zip.ZipException;

/**
 * The class loader of one version of a jar. It reads a private copy, since classes load lazily and
 * the original may be overwritten at any time. The jar's own libraries win over Belfry's, except
 * those that the two must share.
 */
final class TransportJar extends URLClassLoader {
  private static final List<String> SHARED =
      List.of("java.", "javax.", "dev.belfry.spi.", "io.vertx.", "io.netty.", "org.slf4j.");

  static {
    registerAsParallelCapable();
  }

  private final JarCopy copy;

  private TransportJar(JarCopy copy) throws IOException {
    super(new URL[] {copy.path().toUri().toURL()}, Transport.class.getClassLoader());
    this.copy = copy;
  }

  /** Opens a jar. Blocks. */
  static TransportJar open(Path jar) throws IOException {
    JarCopy copy = JarCopy.of(jar, Path.of(System.getProperty("java.io.tmpdir")));
    try {
      // A zip's index is at its end, so a half-copied one fails here.
      new JarFile(copy.path().toFile()).close();
      return new TransportJar(copy);
    } catch (IOException e) {
      copy.close();
      throw e instanceof ZipException ? new IOException("it is not a complete jar", e) : e;
    }
  }

  /** Returns a new transport from each provider, by name. Runs the jar's code, so may block. */
  Map<String, Transport> transports() {
    Map<String, Transport> transports = new LinkedHashMap<>();
    ServiceLoader.load(TransportProvider.class, this).stream()
        .filter(provider -> provider.type().getClassLoader() == this)
        .map(ServiceLoader.Provider::get)
        .forEach(
            provider -> {
              if (transports.put(provider.name(), provider.create()) != null) {
                throw new IllegalStateException("it has two transports named " + provider.name());
              }
            });
    if (transports.isEmpty()) {
      throw new IllegalStateException(
          "it lists no provider in META-INF/services/" + TransportProvider.class.getName());
    }
    return transports;
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    if (SHARED.stream().anyMatch(name::startsWith)) {
      return super.loadClass(name, resolve);
    }
    synchronized (getClassLoadingLock(name)) {
      try {
        Class<?> loaded = findLoadedClass(name);
        return loaded == null ? findClass(name) : loaded;
      } catch (ClassNotFoundException notInTheJar) {
        return super.loadClass(name, resolve);
      }
    }
  }

  @Override
  public URL getResource(String name) {
    URL own = findResource(name);
    return own == null ? super.getResource(name) : own;
  }

  @Override
  public void close() throws IOException {
    try (copy) {
      super.close();
    }
  }
}
