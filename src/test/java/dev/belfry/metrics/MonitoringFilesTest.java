package dev.belfry.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MonitoringFilesTest {
  private static final String RULE_TESTS = "src/test/resources/dev/belfry/metrics/alerts-test.yaml";

  @Test
  void alertsFireOnTroubleAndNotOnBlips() throws Exception {
    Promtool.accepts("", "check", "rules", MonitoringFiles.ALERTS);
    Promtool.accepts("", "test", "rules", RULE_TESTS);
  }

  @Test
  void everyAlertHasATestAndAdviceInTheManual() throws Exception {
    String tests = Files.readString(Path.of(RULE_TESTS));
    String manual = Files.readString(Path.of("docs/operations.md"));

    assertThat(MonitoringFiles.alerts().findValuesAsText("alert"))
        .isNotEmpty()
        .allSatisfy(
            alert -> {
              assertThat(tests).contains("alertname: " + alert + "\n");
              assertThat(manual).contains("### " + alert + "\n");
            });
  }

  @Test
  void grafanasQueriesAreValidPromql(@TempDir Path folder) throws Exception {
    List<Map<String, String>> rules =
        MonitoringFiles.grafana().findValuesAsText("expr").stream()
            .map(
                query -> Map.of("record", "panel", "expr", query.replace("$__rate_interval", "1m")))
            .toList();
    Path file = folder.resolve("panels.yaml");
    new YAMLMapper()
        .writeValue(
            file.toFile(), Map.of("groups", List.of(Map.of("name", "panels", "rules", rules))));

    assertThat(rules).isNotEmpty();
    Promtool.accepts("", "check", "rules", "--lint=none", file.toString());
  }
}
