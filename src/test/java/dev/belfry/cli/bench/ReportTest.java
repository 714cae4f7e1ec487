package dev.belfry.cli.bench;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.w3c.dom.Document;

class ReportTest {
  @TempDir Path folder;
  private Report report;

  @BeforeEach
  void begin() throws IOException {
    Duration second = Duration.ofSeconds(1);
    report = new Report(folder, new Effort(3, second, second, second, 1));
    report.begin(Benchmark.CREATES);
  }

  @Test
  void theMedianOfEachRoundsRatioIsJudgedAgainstEveryTarget() {
    Samples share = samples(10, 80, 20).over(samples(100, 100, 50));

    report.figure("share", share, Unit.PERCENT, Target.atLeast(0.3), Target.atLeast(0.45));

    assertThat(report.finish()).isFalse();
    assertThat(folder.resolve("report.txt"))
        .content()
        .contains("40.0% (10.0% to 80.0%)", "at least 30.0%: met; at least 45.0%: MISSED");
  }

  @Test
  void aBenchmarkThatBreaksIsAMiss() {
    report.none("lost", 0);
    assertThat(report.finish()).isTrue();

    report.failed(new IOException("no server"));

    assertThat(report.finish()).isFalse();
  }

  @Test
  void aPlotIsWellFormedAndHasAPointForEachFigure() throws Exception {
    Plot plot = new Plot("Lateness", "load");
    plot.add("p99", 0, samples(1, 2, 3));
    plot.add("p99", 20_000, samples(4, 9, 5));

    report.plot("plot.svg", plot, plot);

    Document svg =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(folder.resolve("plot.svg").toFile());
    assertThat(svg.getElementsByTagName("circle").getLength()).isEqualTo(4);
  }

  private static Samples samples(double first, double second, double third) {
    return new Samples(List.of(first, second, third));
  }
}
