package dev.belfry.cli.bench;

import java.util.Arrays;
import java.util.Locale;
import java.util.stream.Stream;
import picocli.CommandLine.TypeConversionException;

/** Every benchmark, in the order in which they run. */
enum Benchmark {
  CREATES("Creates on one node, beside the baseline and two peers", ThroughputBench::creates),
  BULK("Bulk creates beside single ones", ThroughputBench::bulk),
  UPSERTS("Upserts of ids that exist, beside creates", ThroughputBench::upserts),
  WATCHED("What a scraper and an open dashboard cost", ThroughputBench::watched),
  OVERLOAD("Three times what a node can take", OverloadBench::run),
  HERD("200,000 timers due at one instant, beside two peers", HerdBench::overHttp),
  TRANSPORTS("A JavaScript transport beside a Java one", HerdBench::transports),
  LATENESS("Lateness at 1,000 timers a second, beside two peers", LatenessBench::steady),
  LATENESS_UNDER_LOAD("Lateness against the rate of creates, with a plot", LatenessBench::curve),
  COLD_NODE("Lateness of a fresh node under 9,000 requests a second", SoakBench::cold),
  TWO_MILLION("2 million pending in a 256 MB heap, and a restart", PendingBench::twoMillion),
  LISTING("A page by tag and the dashboard's calls, as timers grow", PendingBench::listing),
  CANCEL_BY_TAG("Lateness while 100,000 timers are cancelled", LatenessBench::cancelByTag),
  DESTINATIONS(
      "The index by destination: creates, and pages as timers grow", DestinationBench::index),
  PAUSE_AND_REPLAY(
      "A million held by a pause, a replay, and a cluster's rate", DestinationBench::operations),
  TENFOLD("Series, paused timers, destinations and a replay, at two sizes", TenfoldBench::run),
  TEN_MILLION("Memory, rate and restart up to 10 million, with a plot", PendingBench::tenMillion),
  UPGRADE("First start on 10 million that the release left", ReleaseBench::upgrade),
  AGAINST_RELEASE("Creates, bulk and a herd, beside the latest release", ReleaseBench::against),
  MONGODB("Lateness, creates, memory and start on MongoDB", DatabaseBench::mongodb),
  CASSANDRA("The same on Cassandra", DatabaseBench::cassandra),
  LOOKUP("A lookup on 100 members, beside a TreeMap ring", RingBench::run),
  CLUSTER_IDLE("CPU of an idle cluster", ClusterBench::idle),
  CLUSTER_CREATES("Replicated creates and cancels, beside the baseline", ReplicationBench::run),
  CLUSTER_LATENESS("Lateness in a cluster at 500 timers a second", LatenessBench::replicated),
  FAILOVER("Worst lateness across kill -9, with 10,000 and 1 million", ClusterBench::failover),
  MACHINE_LOSS(
      "Worst lateness as a node, a NATS server or both fall silent", MachineLossBench::silence),
  COLD_START("Lateness in a cluster that has only just said ready", MachineLossBench::coldStart),
  HANDOVER("Worst lateness across a planned stop", ClusterBench::handover),
  LOG_SIZE("JetStream's size after 1 million timers came and went", ClusterBench::logSize),
  HUNDRED_MILLION("Long: as ten-million, up to 100 million", PendingBench::hundredMillion),
  SOAK("Long: create, cancel and fire, and all stays level", SoakBench::run),
  SATURATION("Long: a cluster on saturated CPU evicts nobody", ClusterBench::saturation);

  interface Body {
    void run(BenchRig rig) throws Exception;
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
    return this == HUNDRED_MILLION || this == SOAK || this == SATURATION;
  }

  void run(BenchRig rig) throws Exception {
    body.run(rig);
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
