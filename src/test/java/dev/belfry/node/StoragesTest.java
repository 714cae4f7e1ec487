package dev.belfry.node;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.config.Settings;
import dev.belfry.config.StartException;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Storage;
import dev.belfry.spi.StorageProvider;
import dev.belfry.storage.MemoryStorage;
import dev.belfry.storage.StorageSettings;
import dev.belfry.storage.rocksdb.RocksStorage;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.jar.JarOutputStream;
import java.util.zip.ZipEntry;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StoragesTest {
  private static final byte[] KEY = {1};

  @TempDir Path folder;

  /** Stores the settings that it was given, to show that they arrived. */
  public static final class Echo implements StorageProvider {
    @Override
    public String name() {
      return "echo";
    }

    @Override
    public Storage open(Path folder, JsonObject settings) throws IOException {
      if (settings.containsKey("fail")) {
        throw new IllegalStateException("no server\n\tat length");
      }
      Storage storage = new MemoryStorage();
      storage.write(batch -> batch.put(KEY, settings.encode().getBytes(UTF_8)), true);
      return storage;
    }
  }

  @Test
  void theDefaultIsRocksDbInAFolderNamedAfterThePort() {
    StorageSettings settings = StorageSettings.from(Settings.of(Map.of()), 3001);
    assertThat(settings.backend()).isEqualTo("rocksdb");
    assertThat(settings.path()).isEqualTo(Path.of("belfry-data/3001").toAbsolutePath());
    assertThat(settings.memoryBytes()).isEqualTo(192L << 20);
  }

  @Test
  void leveldownMeansRocksDbInASubfolder() throws IOException {
    try (Storage storage = open(Map.of("backend", "LevelDown", "cacheSize", 8))) {
      assertThat(storage).isInstanceOf(RocksStorage.class);
      assertThat(folder.resolve("data").toFile().list()).containsExactly("rocksdb");
      assertRefused(Map.of(), "in use by another node");
    }
  }

  @Test
  void memdownMeansMemoryAndWritesNoFile() throws IOException {
    try (Storage storage = open(Map.of("backend", "memdown"))) {
      assertThat(storage).isInstanceOf(MemoryStorage.class);
      assertThat(folder).isEmptyDirectory();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"redisdown", "@example/sqldown", "level-rocksdb", "./store.js"})
  void aLevelupModuleIsRefusedWithAPointerToTheDocs(String name) {
    assertRefused(Map.of("backend", name), "levelup module", "docs/storage.md");
  }

  @Test
  void aMistypedKeyIsNotTakenForAPlugInsOwn() {
    assertRefused(Map.of("pth", "/data"), "storage:pth", "did you mean storage:path");
  }

  @Test
  void aPlugInGetsItsOwnSettingsOnly() throws IOException {
    Map<String, ?> given = Map.of("backend", "echo", "plugins", plugins(Echo.class.getName()));
    Settings settings = settings(given).with("storage:pool:size", 4);
    try (Storage storage =
        Storages.open(StorageSettings.from(settings, 0), false, new Problems())) {
      assertThat(storage.get(KEY)).asString(UTF_8).isEqualTo("{\"pool\":{\"size\":4}}");
    }
  }

  @Test
  void anUnknownNameIsRefusedWithTheKnownOnes() throws IOException {
    assertRefused(
        Map.of("backend", "eco", "plugins", plugins(Echo.class.getName())),
        "\"eco\" is not installed; use rocksdb, memory, mongodb, scylla, echo");
  }

  @Test
  void aPlugInThatCannotOpenSaysWhyInOneLine() throws IOException {
    assertRefused(
        Map.of("backend", "echo", "plugins", plugins(Echo.class.getName()), "fail", true),
        "cannot open the echo storage",
        "no server");
  }

  @Test
  void missingAndBrokenJarsAreNamed() throws IOException {
    Path jar = folder.resolve("half.jar");
    assertRefused(Map.of("backend", jar.toString()), "half.jar does not exist");
    Files.writeString(jar, "PK");
    assertRefused(Map.of("backend", jar.toString()), "half.jar is not a readable jar");
    assertRefused(Map.of("backend", plugins("") + "/plugin.jar"), "has no META-INF/services");
    assertRefused(Map.of("backend", "gone", "plugins", plugins("org.Gone")), "org.Gone");
  }

  private String plugins(String providerClass) throws IOException {
    Path plugins = Files.createTempDirectory(folder, "plugins");
    try (var jar = new JarOutputStream(Files.newOutputStream(plugins.resolve("plugin.jar")))) {
      jar.putNextEntry(new ZipEntry("META-INF/services/" + StorageProvider.class.getName()));
      jar.write(providerClass.getBytes(UTF_8));
    }
    return plugins.toString();
  }

  private Settings settings(Map<String, ?> storage) {
    return Settings.of(Map.of("storage", storage))
        .with("storage:path", folder.resolve("data").toString());
  }

  private Storage open(Map<String, ?> storage) {
    return Storages.open(StorageSettings.from(settings(storage), 0), false, new Problems());
  }

  private void assertRefused(Map<String, ?> storage, String... words) {
    assertThatThrownBy(() -> open(storage))
        .isInstanceOf(StartException.class)
        .hasMessageContainingAll(words)
        .hasMessageNotContaining("\n");
  }
}
