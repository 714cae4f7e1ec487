package dev.belfry.metrics;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import java.io.File;
import java.io.IOException;

/** The files under {@code conf/monitoring}. */
final class MonitoringFiles {
  static final String ALERTS = "conf/monitoring/alerts.yaml";

  private MonitoringFiles() {}

  static JsonNode alerts() throws IOException {
    return new YAMLMapper().readTree(new File(ALERTS));
  }

  static JsonNode grafana() throws IOException {
    return new ObjectMapper().readTree(new File("conf/monitoring/grafana.json"));
  }
}
