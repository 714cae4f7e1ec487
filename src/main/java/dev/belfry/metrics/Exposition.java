package dev.belfry.metrics;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Sets;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.binder.jvm.JvmGcMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmThreadMetrics;
import io.micrometer.core.instrument.binder.system.FileDescriptorMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.prometheus.metrics.model.registry.Collector;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot.HistogramDataPointSnapshot;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Readings, histograms and the JVM's own metrics in Prometheus's text format. The only class that
 * touches Micrometer, whose loading a node therefore pays for at its first scrape and not at start.
 * For one thread at a time.
 */
final class Exposition implements AutoCloseable {
  static final String CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8";

  private record Series(String name, List<String> labels) {}

  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final JvmGcMetrics garbageCollection = new JvmGcMetrics();
  private final Map<Series, Double> values = new HashMap<>();
  private final Map<Series, Meter> meters = new HashMap<>();

  Exposition(TimerCounters counters) {
    List.of(
            garbageCollection,
            new JvmMemoryMetrics(),
            new JvmThreadMetrics(),
            new ProcessorMetrics(),
            new FileDescriptorMetrics(),
            new UptimeMetrics())
        .forEach(binder -> binder.bindTo(registry));
    publish(
        "belfry_lateness_seconds",
        "From a timer's due time to the start of its first attempt.",
        counters.lateness);
    publish("belfry_commit_seconds", "How long a batch took to become durable.", counters.commits);
  }

  /** A series that has no reading any more, such as that of a member's former version, ends. */
  String render(List<Reading> readings) {
    values.clear();
    for (Reading reading : readings) {
      Series series = new Series(reading.name(), reading.labels());
      values.put(series, reading.value());
      meters.computeIfAbsent(series, unused -> register(series, reading));
    }
    for (Series ended : List.copyOf(Sets.difference(meters.keySet(), values.keySet()))) {
      registry.remove(requireNonNull(meters.remove(ended)));
    }
    return registry.scrape();
  }

  @Override
  public void close() {
    garbageCollection.close();
    registry.close();
  }

  private Meter register(Series series, Reading reading) {
    String[] labels = reading.labels().toArray(String[]::new);
    if (reading.counter()) {
      return FunctionCounter.builder(reading.name(), values, all -> all.getOrDefault(series, 0.0))
          .description(reading.help())
          .tags(labels)
          .register(registry);
    } else {
      return Gauge.builder(reading.name(), values, all -> all.getOrDefault(series, 0.0))
          .description(reading.help())
          .tags(labels)
          .register(registry);
    }
  }

  /** Micrometer has no meter that reads buckets kept elsewhere, so these go in beneath it. */
  private void publish(String name, String help, Histogram histogram) {
    Collector collector =
        () ->
            HistogramSnapshot.builder()
                .name(name)
                .help(help)
                .dataPoint(
                    HistogramDataPointSnapshot.builder()
                        .classicHistogramBuckets(
                            ClassicHistogramBuckets.of(
                                histogram.boundsSeconds(), histogram.counts()))
                        .sum(histogram.sumSeconds())
                        .build())
                .build();
    registry.getPrometheusRegistry().register(collector);
  }
}
