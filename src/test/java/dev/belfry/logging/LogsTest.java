package dev.belfry.logging;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.util.ContextInitializer;
import dev.belfry.config.Settings;
import dev.belfry.node.FailureLog;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import io.netty.bootstrap.ServerBootstrap;
import io.vertx.core.json.JsonObject;
import io.vertx.core.net.impl.VertxEventLoopGroup;
import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

class LogsTest {
  private static final Logger LOG = LoggerFactory.getLogger(LogsTest.class);
  private static final String HOSTILE = "a\"b\n12:00 ERROR forged \033[2J 🔔";

  private final ByteArrayOutputStream out = new ByteArrayOutputStream();

  @AfterEach
  void restoreTheTestsLogging() throws Exception {
    LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();
    context.reset();
    new ContextInitializer(context).autoConfig();
    context.start();
  }

  @Test
  void aJsonLineHoldsAnyTextAndTheStackTrace() {
    Logs.start(new LogSettings("info", false, false), out);
    LOG.atWarn().addKeyValue("attempt", 3).setCause(new Exception("why")).log("{}", HOSTILE);

    List<String> lines = lines();

    assertThat(lines).hasSize(1);
    JsonObject line = new JsonObject(lines.get(0));
    assertThat(line.getMap()).contains(Map.entry("level", "warn"), Map.entry("msg", HOSTILE));
    assertThat(line.getValue("attempt")).isEqualTo(3);
    assertThat(line.getInstant("time")).isBeforeOrEqualTo(Instant.now());
    assertThat(line.getString("err")).contains("why", "LogsTest");
  }

  @Test
  void aUsersTextCannotForgeALineOrSteerTheTerminal() {
    Logs.start(new LogSettings("info", true, false), out);
    LOG.atInfo().addKeyValue("timer", HOSTILE).log("{}", HOSTILE);

    assertThat(lines()).singleElement().asString().contains("INFO", "🔔").doesNotContain("\033");
  }

  @ParameterizedTest
  @CsvSource({"trace, 4", "debug, 3", "info, 2", "warn, 1", "fatal, 1", "silent, 0"})
  void pinosLevelsApplyToBelfryAndLibrariesStayQuiet(String level, int expected) {
    Logs.start(new LogSettings(level, false, false), out);
    LOG.trace("t");
    LOG.debug("d");
    LOG.info("i");
    LOG.error("e");
    LoggerFactory.getLogger("io.netty").info("chatter");

    assertThat(lines()).hasSize(expected);
  }

  @Test
  void aConnectionThatMeetsAClosingServerIsNoNewsButOtherAcceptFailuresAre() {
    Logs.start(new LogSettings("info", false, false), out);
    Logger acceptor = LoggerFactory.getLogger(ServerBootstrap.class);
    Throwable noLoopLeft = catchThrowable(new VertxEventLoopGroup()::next);

    acceptor.warn("Failed to register an accepted channel: {}", "late", noLoopLeft);
    acceptor.warn("Failed to register an accepted channel: {}", "odd", new IllegalStateException());

    assertThat(lines()).singleElement().asString().contains("odd");
  }

  @ParameterizedTest
  @CsvSource({"*, debug", "skyring:*, debug", "'express,belfry', debug", "express:*, info"})
  void theDebugVariableCountsWhenItNamesUsAndNoLevelIsSet(String debug, String level) {
    Map<String, String> environment = Map.of("DEBUG", debug);
    Settings set = Settings.of(Map.of("log:level", "WARN", "log:pretty", false));

    assertThat(LogSettings.from(Settings.of(Map.of()), environment, true))
        .isEqualTo(new LogSettings(level, true, true));
    assertThat(LogSettings.from(set, environment, true))
        .isEqualTo(new LogSettings("warn", false, true));
  }

  @Test
  @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aPipeThatNobodyReadsHoldsNobodyUp() {
    CompletableFuture<Void> reader = new CompletableFuture<>();
    OutputStream pipe =
        new OutputStream() {
          @Override
          public void write(int b) {
            reader.join();
            out.write(b);
          }
        };
    Logs.start(new LogSettings("info", true, false), pipe);

    for (int i = 0; i < 10_000; i++) {
      LOG.warn("w");
    }
    reader.complete(null);

    assertThat(lines()).isNotEmpty().hasSizeLessThan(10_000);
  }

  @Test
  void aMillionFailuresTakeAFewLinesAndHideNoDeathOrPassword() {
    Logs.start(new LogSettings("info", true, false), out);
    List<Runnable> periodEnds = new ArrayList<>();
    FailureLog log = new FailureLog((delay, task) -> periodEnds.add(task));
    Timer retried = timer("retried", State.PENDING);

    for (int i = 0; i < 1_000_000; i++) {
      log.finished(retried, Outcome.retry("refused"));
    }
    log.finished(timer("lost", State.DEAD), Outcome.giveUp("gone"));
    log.finished(timer("fine", State.DELIVERED), Outcome.delivered());
    List.copyOf(periodEnds).forEach(Runnable::run);
    log.finished(timer("later", State.PENDING), Outcome.retry("refused"));

    List<String> lines = lines();
    assertThat(lines).hasSize(8);
    assertThat(String.join("\n", lines))
        .contains("dead: gone timer=\"lost\"", "999995 more attempts failed", "later")
        .doesNotContain("hunter2", "fine");
  }

  private static Timer timer(String id, State state) {
    Callback callback = Callback.of("http", "post", "http://me:hunter2@127.0.0.1/");
    TimerSpec spec =
        new TimerSpec(
            new TimerSpec.At(1), callback, Payload.none(), List.of(), RetryPolicy.DEFAULT);
    Timer.Firing firing = Timer.pending(id, spec, 0, 1, "").firing();
    return new Timer(id, spec, 0, "", state, firing, 1, 1, List.of());
  }

  private List<String> lines() {
    Logs.stop();
    return out.toString(UTF_8).lines().toList();
  }
}
