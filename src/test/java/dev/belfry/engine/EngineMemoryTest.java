package dev.belfry.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.capacity.LocalShortage;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class EngineMemoryTest {
  private static final Payload LARGE = Payload.text("d".repeat(255 << 10));
  private static final RetryPolicy ONCE = new RetryPolicy(1, 1_000, 1, 1_000);

  private final LoneRig rig = new LoneRig(Map.of("cluster:partitions", 2));

  @BeforeEach
  void useASmallHeap() {
    rig.heapMib = 64;
    rig.restart();
  }

  @Test
  void aCallsBytesAreHeldUntilItsOutcomeCommits() {
    rig.receiver = call -> null;
    rig.create(large("a", "http://one/"));
    rig.pass(10);
    long held = rig.budgets.calls().held();
    rig.diskStalled = true;

    rig.call(0).end(Outcome.delivered());
    rig.settle();
    assertThat(rig.budgets.callSockets().held()).isZero();
    assertThat(rig.budgets.calls().held()).isEqualTo(held).isGreaterThan(LARGE.size());

    rig.diskStalled = false;
    rig.settle();
    assertThat(rig.budgets.calls().held()).isZero();
  }

  @Test
  void aLargeTimerThatWaitsForMemorySaysSoAndHoldsUpNoSmallOneBehindIt() {
    rig.receiver = call -> call.callback().uri().contains("hung") ? null : Outcome.delivered();
    IntStream.range(0, 30).forEach(i -> rig.create(large("hung" + i, "http://hung" + i + "/")));
    rig.pass(10);
    int hungCalls = rig.calls.size();
    assertThat(hungCalls).isLessThan(16);

    rig.create(large("large", "http://one/"));
    rig.create(rig.timer("small", 2));
    rig.pass(10);

    assertThat(rig.calledIds()).hasSize(hungCalls + 1).endsWith("small");
    var waiting = (Reply.Found) rig.ask("large", new Command.Get("large"));
    assertThat(waiting.waiting()).contains("memory for calls");
    assertThat(waiting.timer().totalAttempts()).isZero();

    rig.receiver = call -> Outcome.delivered();
    List.copyOf(rig.calls.subList(0, hungCalls))
        .forEach(seen -> seen.call().end(Outcome.delivered()));
    rig.settle();
    assertThat(rig.calledIds()).hasSize(32).doesNotHaveDuplicates();
    assertThat(rig.budgets.calls().held()).isZero();
  }

  @Test
  void hungReceiversOfEverySizeLeaveRoomForSmallerCallsAndForAPromptDestination() {
    rig.receiver = call -> call.callback().uri().contains("hung") ? null : Outcome.delivered();
    rig.create(rig.timer("before", 1));
    hang(30, LARGE);
    hang(300, Payload.text("d".repeat(10_000)));
    rig.create(rig.timer("stranger", 1, "http://two/", ONCE));
    rig.pass(10);
    assertThat(rig.calledIds()).endsWith("stranger");

    hang(1_000, Payload.none());
    rig.create(rig.timer("after", 1));
    rig.pass(10);

    assertThat(rig.calledIds()).endsWith("after").hasSizeLessThan(400);
  }

  @Test
  void moreLargeTimersThanAQueueKeepsInMemoryAllFireOnce() {
    Payload medium = Payload.text("d".repeat(40 << 10));
    rig.receiver = call -> null;
    for (int i = 0; i < 1_200; i++) {
      Timer timer = rig.timer("t" + i, 1);
      rig.create(i % 4 == 0 ? timer : timer.withSpec(timer.spec().withPayload(medium)));
    }
    rig.pass(10);
    for (int ended = 0; ended < rig.calls.size(); ended++) {
      rig.call(ended).end(Outcome.delivered());
      rig.settle();
      assertThat(rig.budgets.calls().held()).isLessThanOrEqualTo(rig.budgets.calls().limit());
    }

    assertThat(rig.calledIds()).hasSize(1_200).doesNotHaveDuplicates();
  }

  @Test
  void aShortageOfSocketsUsesNoAttemptAndIsNotRetriedInALoop() {
    rig.receiver = call -> LocalShortage.outcome("Too many open files");
    rig.create(rig.timer("a", 1, "http://one/", ONCE));
    rig.pass(3_500);
    assertThat(rig.calls).hasSize(4);
    assertThat(rig.budgets.callSockets().shortages()).isPositive();
    assertThat(((Reply.Found) rig.ask("a", new Command.Get("a"))).waiting())
        .contains("descriptors");

    rig.receiver = call -> Outcome.delivered();
    rig.pass(1_000);

    assertThat(rig.calls).hasSize(5).allMatch(seen -> seen.call().attempt() == 1);
    assertThat(rig.get("a").state()).isEqualTo(State.DELIVERED);
    assertThat(rig.get("a").history()).hasSize(1);
  }

  @Test
  void aReceiversOwnTalkOfOpenFilesUsesAnAttempt() {
    rig.receiver = call -> Outcome.retry("Too many open files");
    rig.create(rig.timer("a", 1, "http://one/", ONCE));
    rig.pass(10);

    assertThat(rig.get("a").state()).isEqualTo(State.DEAD);
  }

  /** Removing a dead timer writes little, but the batch holds the timer for its event. */
  @Test
  void aBatchStopsAtWhatItHasReadAsWellAsAtWhatItWrites() {
    rig.receiver = call -> Outcome.giveUp("gone");
    IntStream.range(0, 40).forEach(i -> rig.create(large("t" + i, "http://one/")));
    rig.pass(10);
    rig.diskStalled = true;
    IntStream.range(0, 40).forEach(i -> rig.post("t" + i, new Command.Cancel("t" + i, "")));
    rig.settle();
    rig.settle();

    assertThat(rig.engine.overview().partitions().stream().mapToLong(view -> view.dead()).sum())
        .isBetween(36L, 38L);
  }

  @Test
  void largeRequestsAreRefusedWhileSmallOnesStillFit() {
    rig.diskStalled = true;
    List<AtomicReference<Reply>> replies =
        IntStream.range(0, 40)
            .mapToObj(
                i -> rig.post("t" + i, new Command.Create(large("t" + i, "http://one/"), false)))
            .toList();
    AtomicReference<Reply> small = rig.post("s", new Command.Create(rig.timer("s", 50), false));
    rig.diskStalled = false;
    rig.settle();

    assertThat(replies)
        .filteredOn(reply -> reply.get() instanceof Reply.Done)
        .hasSizeBetween(10, 16);
    assertThat(small.get()).isInstanceOf(Reply.Done.class);
    assertThat(rig.budgets.requests().held()).isZero();
  }

  private void hang(int count, Payload payload) {
    for (int i = 0; i < count; i++) {
      String id = "hung" + payload.size() + "-" + i;
      Timer timer = rig.timer(id, 1, "http://" + id + "/", ONCE);
      rig.create(timer.withSpec(timer.spec().withPayload(payload)));
    }
    rig.pass(10);
  }

  private Timer large(String id, String uri) {
    Timer timer = rig.timer(id, 1, uri, RetryPolicy.DEFAULT);
    return timer.withSpec(timer.spec().withPayload(LARGE));
  }
}
