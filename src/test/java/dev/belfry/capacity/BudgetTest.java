package dev.belfry.capacity;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.config.Settings;
import dev.belfry.config.StartException;
import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import dev.belfry.testing.Heaps;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BudgetTest {
  private final Budget budget = new Budget("test", 1_000, 10);

  @Test
  void largeHoldingsLeaveAQuarterForSmallOnes() {
    assertThat(budget.take(700)).isTrue();
    assertThat(budget.take(51)).isFalse();
    assertThat(budget.take(50)).isTrue();

    assertThat(Stream.generate(() -> budget.take(10)).takeWhile(taken -> taken)).hasSize(25);
    assertThat(budget.held()).isEqualTo(1_000);
  }

  @Test
  void oneHoldingLargerThanTheBudgetGoesAloneAndSmallOnesGoOnBesideIt() {
    assertThat(budget.take(11)).isTrue();
    assertThat(budget.take(5_000)).isFalse();
    budget.give(11);

    assertThat(budget.take(5_000)).isTrue();
    assertThat(budget.take(11)).isFalse();
    assertThat(budget.take(10)).isTrue();
  }

  @Test
  void holdsExactlyWhatItsReservationsDo() {
    SplittableRandom random = new SplittableRandom(1);
    List<Budget.Reservation> all = Stream.generate(budget::reserve).limit(40).toList();
    for (int step = 0; step < 10_000; step++) {
      Budget.Reservation one = all.get(random.nextInt(all.size()));
      long amount = random.nextInt(random.nextBoolean() ? 12 : 200);
      switch (random.nextInt(8)) {
        case 0 -> one.release();
        case 1 -> one.force(amount);
        default -> {
          boolean shrinks = amount <= one.amount();
          assertThat(one.resize(amount) || !shrinks).isTrue();
        }
      }
      assertThat(budget.held()).isEqualTo(all.stream().mapToLong(Budget.Reservation::amount).sum());
    }
    assertThat(budget.shortages()).isPositive();
  }

  @ParameterizedTest
  @ValueSource(ints = {64, 128, 256, 8_192})
  void theSharesLeavePartOfTheHeapAndOfDirectMemoryOver(int heapMib) {
    Budgets budgets = Heaps.budgets(heapMib);
    Capacity capacity = budgets.capacity();
    long onHeap =
        budgets.memory().stream().mapToLong(Budget::limit).sum() - budgets.answers().limit();
    onHeap += capacity.dueBytes() + capacity.eventBytes();
    assertThat(onHeap).isLessThan((capacity.heapBytes() - (32 << 20)) * 9 / 10);

    Budgets narrow =
        Budgets.of(new Capacity(capacity.heapBytes(), 24 << 20, capacity.descriptors()));
    assertThat(narrow.connections().limit() + narrow.calls().limit() + narrow.answers().limit())
        .isLessThan(16 << 20);
  }

  @ParameterizedTest
  @ValueSource(longs = {256, 1_024, 20_000, Long.MAX_VALUE})
  void theUsesOfDescriptorsFitTogether(long limit) {
    Descriptors files = new Descriptors(limit);
    List<Integer> uses =
        List.of(
            files.connections(),
            files.probes(),
            files.calls(),
            2 * files.idleSockets(),
            files.storageFiles());

    assertThat(uses).allMatch(use -> use > 0);
    assertThat(uses.stream().mapToLong(use -> use).sum()).isLessThanOrEqualTo(limit - 128);
  }

  @Test
  void anEmbeddedNodeCountsOnHalfTheHeapUnlessItIsToldOtherwise() {
    long heap = Runtime.getRuntime().maxMemory();
    Settings none = Settings.of(Map.of());

    assertThat(Capacity.from(none).heapBytes()).isEqualTo(heap);
    assertThat(Capacity.from(Capacity.embedded(none)).heapBytes()).isEqualTo(heap >> 21 << 20);
    assertThat(Capacity.from(Capacity.embedded(none.with("limits:heapMiB", 40))).heapBytes())
        .isEqualTo(40 << 20);
    assertThat(Capacity.from(none.with("limits:heapMiB", 1 << 20)).heapBytes()).isEqualTo(heap);
    assertThatThrownBy(() -> Capacity.from(none.with("limits:heapMiB", 1)))
        .isInstanceOf(StartException.class)
        .hasMessageContaining("limits:heapMiB");
  }

  @Test
  void aShortageIsAProblemUntilItHasBeenOverForAWhile() {
    Budgets budgets = Heaps.budgets(256);
    Problems problems = new Problems();
    ShortageWatch watch = new ShortageWatch(budgets, problems);
    watch.check();
    assertThat(problems.active()).isEmpty();

    budgets.listings().noteShortage();
    for (int i = 0; i < ShortageWatch.QUIET_CHECKS; i++) {
      watch.check();
      assertThat(problems.active())
          .singleElement()
          .matches(
              each -> each.kind() == Problem.MEMORY_FULL && each.message().contains("listings"));
    }
    watch.check();

    assertThat(problems.active()).isEmpty();
  }
}
