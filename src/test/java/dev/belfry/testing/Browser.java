package dev.belfry.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** Runs a scenario from {@code src/test/js/dashboard} in headless Chromium. */
public final class Browser {
  private Browser() {}

  public static void requireTools() {
    Tools.require("node");
    Tools.require("chromium");
    Tools.require("node_modules/.bin/playwright-core");
  }

  /** Fails with the scenario's output unless it passes. */
  public static void run(Path folder, String name, Map<String, String> environment)
      throws Exception {
    Path output = folder.resolve("scenario.log");
    ProcessBuilder builder =
        new ProcessBuilder(
                Tools.require("node").toString(), "src/test/js/dashboard/" + name + ".test.mjs")
            .redirectErrorStream(true)
            .redirectOutput(output.toFile());
    builder.environment().putAll(environment);
    builder.environment().put("CHROMIUM", Tools.require("chromium").toString());
    Process scenario = builder.start();
    try {
      boolean passed = scenario.waitFor(5, TimeUnit.MINUTES) && scenario.exitValue() == 0;
      assertThat(passed).as(Files.readString(output)).isTrue();
    } finally {
      scenario.destroy();
    }
  }
}
