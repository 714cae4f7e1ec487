package com.example.mvstore;

import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import dev.belfry.spi.StorageContract;
import dev.belfry.spi.StorageContract.Home;
import dev.belfry.spi.StorageContract.Opener;
import io.vertx.core.json.JsonObject;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;

class MvStorageTest {
  @TestFactory
  Stream<DynamicTest> keepsTheContract(@TempDir Path scratch) {
    Opener opener = folder -> new MvStoreProvider().open(folder, new JsonObject());
    return StorageContract.checks(opener, Home.FOLDER).stream()
        .map(check -> dynamicTest(check.name(), () -> check.run(scratch)));
  }
}
