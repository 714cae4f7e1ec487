package dev.belfry.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.belfry.problem.Problem;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MonitoringFilesTest {
  private static final String RULES = "conf/monitoring/%s.yaml";
  private static final String RULE_TESTS = "src/test/resources/dev/belfry/metrics/%s-test.yaml";

  @ParameterizedTest
  @ValueSource(strings = {"alerts", "kubernetes-alerts"})
  void alertsFireOnLastingFaultsAndNotOnBriefOnes(String file) throws Exception {
    Promtool.accepts("", "check", "rules", RULES.formatted(file));
    Promtool.accepts("", "test", "rules", RULE_TESTS.formatted(file));
  }

  @ParameterizedTest
  @ValueSource(strings = {"alerts", "kubernetes-alerts"})
  void everyAlertHasATestAndAdviceInTheManual(String file) throws Exception {
    String tests = Files.readString(Path.of(RULE_TESTS.formatted(file)));
    String manual = Files.readString(Path.of("docs/on-call.md"));

    assertThat(
            new YAMLMapper().readTree(Path.of(RULES.formatted(file)).toFile()).findParents("alert"))
        .isNotEmpty()
        .allSatisfy(
            rule -> {
              String alert = rule.get("alert").asText();
              assertThat(tests).contains("alertname: " + alert + "\n");
              assertThat(manual).contains("### " + alert + "\n");
              assertThat(rule.at("/annotations/runbook_url").asText())
                  .endsWith(
                      alert.equals("BelfryProblem")
                          ? "/problems.md#{{ $labels.kind }}"
                          : "/on-call.md#" + alert.toLowerCase(Locale.ROOT));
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

  @Test
  void everyKindOfProblemHasAdviceInTheManual() throws Exception {
    String manual = Files.readString(Path.of("docs/problems.md"));
    assertThat(Problem.values())
        .allSatisfy(kind -> assertThat(manual).contains("\n## `" + kind.label() + "`\n"));
  }
}
