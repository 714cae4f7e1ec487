package dev.belfry.node;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.config.Settings;
import dev.belfry.config.SettingsReport;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Storage;
import dev.belfry.spi.StorageProvider;
import dev.belfry.storage.MemoryStorage;
import dev.belfry.storage.StorageSettings;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import io.vertx.core.json.JsonObject;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.jar.JarOutputStream;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** How a database backend is chosen. None of this needs a database. */
class DatabasesIT {
  @TempDir Path folder;

  /** A plug-in from before the name was built in. */
  public static final class OwnMongo implements StorageProvider {
    @Override
    public String name() {
      return "mongodb";
    }

    @Override
    public Storage open(Path folder, JsonObject settings) throws IOException {
      Files.writeString(folder.resolve("settings"), settings.encode());
      return new MemoryStorage();
    }
  }

  @Test
  void aNodeOnRocksDbLoadsNeitherDriver() throws IOException {
    try (BelfryProcess node = BelfryProcess.node(folder)) {
      node.jvmFlags("-XX:TieredStopAtLevel=1", "-Xlog:class+load:file=classes.txt")
          .start()
          .awaitReady();
      assertThat(node.stop()).isZero();
    }
    List<String> loaded = Files.readAllLines(folder.resolve("classes.txt"));
    assertThat(loaded).anyMatch(line -> line.contains(" org.rocksdb."));
    assertThat(loaded)
        .noneMatch(
            line -> line.matches(".* (com.mongodb|org.bson|com.datastax|com.typesafe)\\..*"));
  }

  @ParameterizedTest
  @CsvSource({
    "mongodb, org.mongodb:mongodb-driver-sync",
    "scylla, org.apache.cassandra:java-driver-core"
  })
  void withoutItsDriverABackendNamesTheDependency(String backend, String dependency) {
    String classPath =
        Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
            .filter(entry -> !entry.matches(".*/org/(mongodb|apache/cassandra)/.*"))
            .map(entry -> Path.of(entry).toAbsolutePath().toString())
            .collect(Collectors.joining(File.pathSeparator));
    String java = Path.of(System.getProperty("java.home"), "bin/java").toString();
    try (BelfryProcess node =
        BelfryProcess.program(
            folder, 0, List.of(java, "-XX:TieredStopAtLevel=1", "-cp", classPath))) {
      String nowhere = "127.0.0.1:" + Ports.free();
      node.flags("dev.belfry.cli.Main", "run", "--storage:backend=" + backend, "--storage:path=a");
      node.flags(
          backend.equals("scylla")
              ? "--storage:contactPoints=" + nowhere
              : "--storage:url=mongodb://" + nowhere + "/timers");
      assertThat(node.start().awaitExit()).isNotZero();
      assertThat(node.output()).contains("needs " + dependency).doesNotContain("\tat ");
    }
  }

  @Test
  void aPlugInOfTheSameNameWinsAndGetsTheSameKeys() throws IOException {
    Path jar = folder.resolve("own.jar");
    try (var out = new JarOutputStream(Files.newOutputStream(jar))) {
      out.putNextEntry(new ZipEntry("META-INF/services/" + StorageProvider.class.getName()));
      out.write(OwnMongo.class.getName().getBytes(UTF_8));
    }
    Map<String, ?> given =
        Map.of(
            "backend",
            "mongodb",
            "plugins",
            jar.toString(),
            "path",
            folder.toString(),
            "url",
            "own",
            "timeout",
            "1s");
    StorageSettings settings = StorageSettings.from(Settings.of(Map.of("storage", given)), 0);

    assertThat(Databases.connect(settings, null, new Problems(), why -> {})).isNull();
    Storages.open(settings, false, new Problems()).close();
    assertThat(folder.resolve("mongodb/settings"))
        .hasContent("{\"timeout\":\"1s\",\"url\":\"own\"}");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"s3cret", "s3cret,s3cret", "s3cret/s3cret", "s3cret s3cret", "s3cret@s3cret"})
  void noPasswordIsShownAmongTheSettings(String password) {
    String url =
        "mongodb://user:" + password + "@a:1,b:2/timers?tlsCertificateKeyFilePassword=s3cret";
    Map<String, ?> given =
        Map.of("url", url, "path", url, "password", password, "keyspace", "timers");

    assertThat(
            SettingsReport.of(NodeSettings.SCHEMA, Settings.of(Map.of("storage", given)))
                .toString())
        .contains("@a:1,b:2/timers", "name=storage:keyspace, value=timers")
        .doesNotContain("s3cret");
  }
}
