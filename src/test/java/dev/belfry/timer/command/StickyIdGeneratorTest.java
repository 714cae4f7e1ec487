package dev.belfry.timer.command;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.timer.Ids;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class StickyIdGeneratorTest {
  private static final long NOW = 1_800_000_000_000L;

  @Test
  void idsOfOneMomentShareAPartitionAndAreDistinct() {
    var generator = generator(-1);
    List<String> ids =
        IntStream.range(0, 200).mapToObj(i -> generator.apply(NOW + i % 20)).toList();
    assertThat(ids).doesNotHaveDuplicates();
    assertThat(ids.stream().map(id -> Ids.partition(id, 16)).distinct()).hasSize(1);
  }

  @Test
  void evenAClientThatComesOnceASecondFillsEveryServingPartitionAlike() {
    var generator = generator(3);
    int[] counts = new int[16];
    for (long second = 0; second < 15_000; second++) {
      counts[Ids.partition(generator.apply(NOW + second * 1_000), 16)]++;
    }
    for (int partition = 0; partition < 16; partition++) {
      assertThat(counts[partition]).isBetween(partition == 3 ? 0 : 750, partition == 3 ? 0 : 1_250);
    }
  }

  private static StickyIdGenerator generator(int troubled) {
    var views =
        IntStream.range(0, 16)
            .mapToObj(
                id ->
                    new Timers.PartitionView(
                        id, "a", null, id == troubled ? "no owner" : null, 0, 0, 0, 0, false))
            .toList();
    return new StickyIdGenerator(16, () -> new Timers.Overview(null, views));
  }
}
