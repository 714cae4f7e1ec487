package dev.belfry.node;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.spi.Storage;
import dev.belfry.spi.StorageProvider;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.NavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.locks.LockSupport;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;

/**
 * A storage plug-in that hangs or throws an {@link Error} while a file such as {@code write-hangs}
 * or {@code read-dies} is in its folder. It uses only the public API, so any release can load it.
 */
public final class TroubledStorage implements StorageProvider, Storage {
  private final NavigableMap<byte[], byte[]> entries =
      new ConcurrentSkipListMap<>(Arrays::compareUnsigned);
  private Path folder;

  /** Writes the plug-in's jar into a folder. */
  static Path jar(Path folder) throws IOException {
    Path jar = Files.createDirectories(folder).resolve("troubled.jar");
    try (var out = new JarOutputStream(Files.newOutputStream(jar))) {
      out.putNextEntry(new JarEntry("META-INF/services/" + StorageProvider.class.getName()));
      out.write(TroubledStorage.class.getName().getBytes(UTF_8));
      for (Class<?> type : TroubledStorage.class.getNestMembers()) {
        String name = type.getName().replace('.', '/') + ".class";
        out.putNextEntry(new JarEntry(name));
        try (InputStream in = type.getResourceAsStream("/" + name)) {
          in.transferTo(out);
        }
      }
    }
    return jar;
  }

  @Override
  public String name() {
    return "troubled";
  }

  @Override
  public Storage open(Path own, JsonObject settings) {
    folder = own;
    return this;
  }

  @Override
  public byte[] get(byte[] key) {
    suffer("read");
    return entries.get(key);
  }

  @Override
  public void scan(byte[] from, byte[] to, Visitor visitor) {
    for (var entry : entries.tailMap(from).entrySet()) {
      if (Arrays.compareUnsigned(entry.getKey(), to) >= 0
          || !visitor.visit(entry.getKey(), entry.getValue())) {
        return;
      }
    }
  }

  @Override
  public void write(Batch batch, boolean durable) throws IOException {
    suffer("write");
    batch.replay(
        new Changes() {
          @Override
          public void put(byte[] key, byte[] value) {
            entries.put(key, value);
          }

          @Override
          public void delete(byte[] key) {
            entries.remove(key);
          }

          @Override
          public void deleteRange(byte[] from, byte[] to) {
            entries.subMap(from, to).clear();
          }
        });
  }

  @Override
  public void close() {}

  private void suffer(String operation) {
    if (Files.exists(folder.resolve(operation + "-dies"))) {
      throw new LinkageError("planted in a " + operation);
    }
    while (Files.exists(folder.resolve(operation + "-hangs"))) {
      LockSupport.parkNanos(10_000_000);
    }
  }
}
