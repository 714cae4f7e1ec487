package dev.belfry.spi;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * The checks that every {@link Storage} must pass. They need no test framework; with JUnit 5:
 *
 * <pre>{@code
 * @TestFactory
 * Stream<DynamicTest> keepsTheContract(@TempDir Path scratch) {
 *   Opener opener = folder -> new MyProvider().open(folder, new JsonObject());
 *   return StorageContract.checks(opener, Home.FOLDER).stream()
 *       .map(check -> dynamicTest(check.name(), () -> check.run(scratch)));
 * }
 * }</pre>
 */
public final class StorageContract {
  private StorageContract() {}

  /** Where a store keeps its data, which decides how much can be checked. */
  public enum Home {
    /** In the process. Nothing is expected to survive closing. */
    MEMORY,
    /** In a server. Data must survive closing; the folder's name tells stores apart. */
    SERVER,
    /** In its folder. A copy taken while it is open must be as good as what a crash leaves. */
    FOLDER
  }

  /** Opens the store under test. */
  @FunctionalInterface
  public interface Opener {
    /** Opens the store that belongs to this folder, which is empty if the folder is new. */
    Storage open(Path folder) throws IOException;
  }

  /** Returns the checks that apply to a store. Later releases may add more. */
  public static List<Check> checks(Opener opener, Home home) {
    List<Check> checks = new ArrayList<>();
    for (StorageChecks.Rule rule : StorageChecks.RULES) {
      if (rule.needs().compareTo(home) <= 0) {
        checks.add(
            new Check(
                rule.name(),
                folder -> {
                  try (var trial = new StorageChecks(opener, folder)) {
                    rule.body().run(trial);
                  }
                }));
      }
    }
    return List.copyOf(checks);
  }

  /**
   * Returns further checks for a store in a {@link Home#SERVER}: that a node which never closed it
   * leaves every durable batch and no half, and that two nodes cannot both write to it.
   *
   * <p>Each node gets a new, empty folder of the same name. While one has the store open, the
   * opener must either fail for the next, or make every later write of the first fail.
   */
  public static List<Check> takeoverChecks(Opener opener) {
    return TakeoverChecks.RULES.stream()
        .map(
            rule ->
                new Check(
                    rule.name(),
                    folder -> {
                      try (var trial = new TakeoverChecks(opener, folder)) {
                        rule.body().run(trial);
                      }
                    }))
        .toList();
  }

  private interface Body {
    void run(Path folder) throws IOException;
  }

  /** One behaviour to check. */
  public static final class Check {
    private final String name;
    private final Body body;

    private Check(String name, Body body) {
      this.name = name;
      this.body = body;
    }

    /** Returns the behaviour, as a sentence. */
    public String name() {
      return name;
    }

    /**
     * Runs the check on a new store. The caller deletes the scratch folder afterwards.
     *
     * @throws AssertionError if the store breaks the contract
     * @throws IOException if the store fails
     */
    public void run(Path scratch) throws IOException {
      body.run(Files.createTempDirectory(scratch, "store"));
    }

    @Override
    public String toString() {
      return name();
    }
  }
}
