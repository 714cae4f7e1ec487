package dev.belfry.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.fail;
import static org.junit.platform.engine.discovery.DiscoverySelectors.selectClass;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Disabled;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;

class ProcessLogsTest {
  @Test
  void aFailureCarriesTheEndOfEachLogThoughItsFolderIsGone() {
    Tools.require("nats-server");
    var listener = new SummaryGeneratingListener();
    var request =
        LauncherDiscoveryRequestBuilder.request()
            .selectors(selectClass(Failing.class))
            .configurationParameter("junit.jupiter.conditions.deactivate", "*DisabledCondition");

    LauncherFactory.create().execute(request.build(), listener);

    Throwable failure = listener.getSummary().getFailures().get(0).getException();
    assertThat(failure).hasMessage("on purpose");
    assertThat(failure.getSuppressed()).hasSize(2);
    assertThat(failure.getSuppressed()[0])
        .hasMessageContainingAll("nats-0", "Starting nats-server");
    assertThat(failure.getSuppressed()[1].getMessage()).endsWith("| 500").doesNotContain("| 1\n");
    assertThat(Path.of("target/process-logs/Failing.fails/2.log")).content().hasLineCount(500);
  }

  @Disabled("ProcessLogsTest runs it")
  static class Failing {
    @Test
    void fails(@TempDir Path folder) {
      try (NatsServer nats = NatsServer.start()) {
        BelfryProcess.program(folder, 0, List.of("seq", "500")).start().awaitExit();
        fail("on purpose");
      }
    }
  }
}
