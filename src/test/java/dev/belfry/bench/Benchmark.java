package dev.belfry.bench;

import java.util.Arrays;
import java.util.Locale;
import java.util.stream.Stream;
import picocli.CommandLine.TypeConversionException;

/** Every benchmark, in the order in which they run. */
enum Benchmark {
  CREATES("Creates on one node, beside the baseline and BullMQ", ThroughputBench::creates),
  BULK("Bulk creates beside single ones", ThroughputBench::bulk),
  WATCHED("What a scraper and an open dashboard cost", ThroughputBench::watched),
  OVERLOAD("Three times what a node can take", OverloadBench::run),
  HERD("200,000 timers due at one instant, beside BullMQ", HerdBench::overHttp),
  TRANSPORTS("A JavaScript transport beside a Java one", HerdBench::transports),
  LATENESS("Lateness at 1,000 timers a second", LatenessBench::steady),
  LATENESS_UNDER_LOAD("Lateness against the rate of creates, with a plot", LatenessBench::curve),
  TWO_MILLION("2 million pending in a 256 MB heap, and a restart", PendingBench::twoMillion),
  LISTING("A page by tag and the dashboard's calls, as timers grow", PendingBench::listing),
  CANCEL_BY_TAG("Lateness while 100,000 timers are cancelled", LatenessBench::cancelByTag),
  TEN_MILLION("Memory, rate and restart up to 10 million, with a plot", PendingBench::tenMillion),
  LOOKUP("A lookup on 100 members, beside a TreeMap ring", RingBench::run),
  CLUSTER_IDLE("CPU of an idle cluster", ClusterBench::idle),
  CLUSTER_CREATES("Replicated creates beside the baseline", ThroughputBench::replicated),
  CLUSTER_LATENESS("Lateness in a cluster at 500 timers a second", LatenessBench::replicated),
  FAILOVER("Worst lateness across kill -9, with 10,000 and 1 million", ClusterBench::failover),
  HANDOVER("Worst lateness across a planned stop", ClusterBench::handover),
  LOG_SIZE("JetStream's size after 1 million timers came and went", ClusterBench::logSize),
  SOAK("Long: create, cancel and fire, and all stays level", SoakBench::run),
  SATURATION("Long: a cluster on saturated CPU evicts nobody", ClusterBench::saturation);

  interface Body {
    void run(Rig rig) throws Exception;
  }

  private final String summary;
  private final Body body;

  Benchmark(String summary, Body body) {
    this.summary = summary;
    this.body = body;
  }

  static Benchmark named(String name) {
    return Arrays.stream(values())
        .filter(benchmark -> benchmark.toString().equalsIgnoreCase(name))
        .findFirst()
        .orElseThrow(() -> new TypeConversionException("no benchmark is named " + name));
  }

  static String[] table() {
    return Stream.concat(
            Stream.of("", "Benchmarks:"),
            Arrays.stream(values()).map(each -> "  %-21s%s".formatted(each, each.summary)))
        .toArray(String[]::new);
  }

  String summary() {
    return summary;
  }

  boolean isLong() {
    return this == SOAK || this == SATURATION;
  }

  void run(Rig rig) throws Exception {
    body.run(rig);
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
