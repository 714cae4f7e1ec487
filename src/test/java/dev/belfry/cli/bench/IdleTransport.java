package dev.belfry.cli.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Transport;
import dev.belfry.spi.TransportProvider;
import io.vertx.core.Future;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;

/** A transport that does nothing, and its twin in JavaScript. */
public final class IdleTransport implements TransportProvider, Transport {
  static final String JAVA = "idlejava";
  static final String JAVASCRIPT = "idlescript";

  /** Writes both as plug-ins into a folder, which it returns. */
  static Path install(Path folder) throws IOException {
    Files.writeString(
        folder.resolve("idle.js"),
        """
        module.exports = class IdleScript extends require('skyring').Transport {
          exec(method, uri, payload, id, store) { store.success(id); }
        };
        """);
    String name = IdleTransport.class.getName();
    String entry = name.replace('.', '/') + ".class";
    try (var jar = new JarOutputStream(Files.newOutputStream(folder.resolve("idle.jar")));
        InputStream bytes = IdleTransport.class.getResourceAsStream("/" + entry)) {
      jar.putNextEntry(new JarEntry("META-INF/services/" + TransportProvider.class.getName()));
      jar.write(name.getBytes(UTF_8));
      jar.putNextEntry(new JarEntry(entry));
      bytes.transferTo(jar);
    }
    return folder;
  }

  @Override
  public String name() {
    return JAVA;
  }

  @Override
  public Transport create() {
    return this;
  }

  @Override
  public Future<Outcome> deliver(Delivery delivery) {
    return Future.succeededFuture(Outcome.delivered());
  }
}
