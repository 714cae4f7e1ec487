package dev.belfry.testing;

import static org.junit.jupiter.api.Assertions.fail;
import static org.junit.jupiter.api.Assumptions.abort;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Finds the outside programs that tests run. */
public final class Tools {
  private Tools() {}

  /**
   * Looks for a program: in the variable named after it ({@code NATS_SERVER} for {@code
   * nats-server}), on the {@code PATH}, then in {@code target/tools}.
   */
  public static Optional<Path> find(String name) {
    List<Path> places = new ArrayList<>();
    String chosen = System.getenv(variable(name));
    if (chosen != null && !chosen.isEmpty()) {
      places.add(Path.of(chosen));
    }
    for (String folder : System.getenv().getOrDefault("PATH", "").split(File.pathSeparator)) {
      places.add(Path.of(folder, name));
    }
    for (String folder : List.of("", "bin")) {
      places.add(Path.of("target/tools", folder, name));
    }
    return places.stream()
        .filter(place -> Files.isRegularFile(place) && Files.isExecutable(place))
        .map(Path::toAbsolutePath)
        .findFirst();
  }

  /** Returns a program. Without it the test is skipped, or fails if {@code CI} is set. */
  public static Path require(String name) {
    return find(name)
        .orElseGet(
            () -> {
              String reason =
                  name + " is missing: run scripts/test, install it, or set " + variable(name);
              return System.getenv("CI") == null ? abort(reason) : fail(reason);
            });
  }

  private static String variable(String name) {
    return name.toUpperCase(Locale.ROOT).replace('-', '_');
  }
}
