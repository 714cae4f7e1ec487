package dev.belfry.transport;

import static dev.belfry.spi.Outcome.Kind.DELIVERED;
import static dev.belfry.transport.TransportRig.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.config.StartException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.jar.JarOutputStream;
import java.util.zip.ZipEntry;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PluginsTest {
  /** Answers with the version in its jar; to "hold", only once the file in the URI exists. */
  private static final String PROVIDER =
      """
      import dev.belfry.spi.*;
      import io.vertx.core.Future;
      public class Versioned implements TransportProvider, Transport {
        public String name() { return "Versioned"; }
        public Transport create() { return this; }
        public Future<Outcome> deliver(Delivery delivery) {
          try {
            if (delivery.callback().method().equals("hold")) {
              var loader = new java.lang.ref.WeakReference<>(getClass().getClassLoader());
              System.getProperties().put("versioned.loader", loader);
              while (!new java.io.File(delivery.callback().uri()).exists()) Thread.sleep(10);
            }
            try (var version = getClass().getResourceAsStream("version")) {
              return Future.succeededFuture(Outcome.giveUp(new String(version.readAllBytes())));
            }
          } catch (Exception e) {
            return Future.failedFuture(e);
          }
        }
      }
      """;

  private static final String SCRIPT =
      """
      #!/bin/sh
      read -r start; echo '{"protocol":1}'
      n=0; while read -r call; do n=$((n+1)); echo "{\\"seq\\":$n,\\"outcome\\":\\"delivered\\"}"; done
      """;

  private static byte[] providerClass;

  @TempDir private Path dir;

  @BeforeAll
  static void compile(@TempDir Path build) throws IOException {
    Path source = Files.writeString(build.resolve("Versioned.java"), PROVIDER);
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, "-proc:none", source.toString()))
        .isZero();
    providerClass = Files.readAllBytes(build.resolve("Versioned.class"));
  }

  private static byte[] jar(String version) throws IOException {
    var bytes = new ByteArrayOutputStream();
    try (var jar = new JarOutputStream(bytes)) {
      jar.putNextEntry(new ZipEntry("Versioned.class"));
      jar.write(providerClass);
      jar.putNextEntry(new ZipEntry("META-INF/services/dev.belfry.spi.TransportProvider"));
      jar.write("Versioned".getBytes(UTF_8));
      jar.putNextEntry(new ZipEntry("version"));
      jar.write(version.getBytes(UTF_8));
    }
    return bytes.toByteArray();
  }

  private TransportRig rig() {
    return new TransportRig(Map.of("transports:dir", dir.toString(), "transports:timeout", 60_000));
  }

  private static String version(TransportRig rig) {
    return rig.deliver("versioned", "now", "").reason();
  }

  private static String error(TransportRig rig, String name) {
    return rig.status(name).getString("error", "");
  }

  @Test
  void aReplacedJarTakesNewCallsWhileTheOldOneFinishesAndIsThenReleased() throws IOException {
    Path file = Files.write(dir.resolve("a.jar"), jar("one"));
    Path releaseFile = dir.resolve("gate.txt");
    try (TransportRig rig = rig()) {
      TransportRig.Call inFlight = rig.start("versioned", "hold", releaseFile.toString());

      Files.write(file, jar("two"));
      // Until the new version takes over, calls queue behind the one that is held.
      eventually()
          .until(
              () ->
                  rig.start("versioned", "now", "")
                          .ended()
                          .completeOnTimeout(null, 200, MILLISECONDS)
                          .join()
                      != null);
      assertThat(version(rig)).isEqualTo("two");

      Files.createFile(releaseFile);
      assertThat(inFlight.outcome().reason()).isEqualTo("one");
      var loader = (Reference<?>) System.getProperties().remove("versioned.loader");
      eventually()
          .until(
              () -> {
                System.gc();
                return loader.get() == null;
              });
    }
  }

  @Test
  void aHalfCopiedJarLeavesTheOldVersionRunningAndTheListSaysWhy() throws IOException {
    Path file = Files.write(dir.resolve("a.jar"), jar("one"));
    try (TransportRig rig = rig()) {
      byte[] next = jar("two");
      Files.write(file, Arrays.copyOf(next, next.length / 2));
      eventually().until(() -> error(rig, "versioned").contains("not a complete jar"));
      assertThat(rig.status("versioned").getString("state")).isEqualTo("running");
      assertThat(version(rig)).isEqualTo("one");

      Files.write(file, next);
      eventually().until(() -> error(rig, "versioned").isEmpty());
      assertThat(version(rig)).isEqualTo("two");
    }
  }

  @Test
  void aSecondFileWithANameInUseWaitsUntilTheFirstIsRemoved() throws IOException {
    Path first = Files.write(dir.resolve("v1.jar"), jar("one"));
    try (TransportRig rig = rig()) {
      Path second = Files.write(dir.resolve("v2.jar"), jar("two"));
      eventually().until(() -> error(rig, "v2").contains("two transports are named"));
      assertThat(version(rig)).isEqualTo("one");
      Files.delete(first);
      eventually().until(() -> version(rig).equals("two"));
      Files.delete(second);
      eventually().until(() -> !rig.transports.has("versioned"));
    }
  }

  @Test
  void twoOfOneNameOrAMissingFileAreErrorsAtStart() throws IOException {
    Files.write(dir.resolve("v1.jar"), jar("one"));
    Files.write(dir.resolve("v2.jar"), jar("two"));
    assertThatThrownBy(this::rig)
        .isInstanceOf(StartException.class)
        .hasMessageContainingAll("v1.jar", "v2.jar");
    assertThatThrownBy(() -> new TransportRig(Map.of("transport", "absent.jar")))
        .hasMessage("Cannot load transport absent.jar: there is no such file");
  }

  @Test
  void aScriptIsReportedUntilItIsExecutableAndOtherFilesAreLeftAlone() throws IOException {
    Path script = Files.writeString(dir.resolve("Ping.sh"), SCRIPT);
    for (String other :
        new String[] {"README.md", ".hidden.js", "_helper.py", "a.jar.part", "LICENSE"}) {
      Files.writeString(dir.resolve(other), "not a transport");
    }
    try (TransportRig rig = rig()) {
      assertThat(rig.transports.describe().getJsonArray("transports")).hasSize(3);
      assertThat(rig.status("ping").getString("state")).isEqualTo("failed");
      assertThat(error(rig, "ping")).contains("chmod +x");

      assertThat(script.toFile().setExecutable(true)).isTrue();
      eventually().until(() -> rig.transports.has("ping"));
      assertThat(rig.deliver("ping", "", "").kind()).isEqualTo(DELIVERED);
    }
  }
}
