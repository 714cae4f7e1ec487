package dev.belfry.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.codec.Feature;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Storage;
import dev.belfry.spi.Storage.Batch;
import dev.belfry.storage.MemoryStorage;
import dev.belfry.timer.Destination;
import dev.belfry.timer.Ids;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.DestinationCommand;
import dev.belfry.timer.command.DestinationCounts;
import dev.belfry.timer.command.DestinationRule;
import dev.belfry.timer.command.FilterCommand;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.TimerFilter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Counts, searches, pauses and limits by destination, on a lone engine. */
class DestinationsTest {
  private static final String ONE = "http://one:80";
  private static final int PARTITIONS = 2;
  private static final Map<String, ?> SETTINGS = Map.of("cluster:partitions", PARTITIONS);

  private final CountingStorage storage = new CountingStorage();
  private LoneRig rig = new LoneRig(SETTINGS, storage);

  @Test
  void heldTimersUseNoAttemptAndAreNotReadAgainEvenAfterARestart() {
    edit(ONE, true, null, null);
    for (int i = 0; i < 6_000; i++) {
      rig.post(
          "t" + i,
          new Command.Create(
              rig.timer("t" + i, 1 + i / 10, "http://ONE.:080/", RetryPolicy.DEFAULT), false));
    }
    rig.pass(4_000);
    assertThat(counts(ONE).overdue()).isEqualTo(6_000);
    rig.create(rig.timer("other", 5_000, "http://two/", RetryPolicy.DEFAULT));

    storage.scanned = 0;
    rig.restart();
    rig.pass(10_000);

    assertThat(storage.scanned).isLessThan(200);
    assertThat(rig.calledIds()).containsExactly("other");
    assertThat(rig.engine.overview().partitions()).allMatch(view -> view.overdueMillis() == 0);
    assertThat(((Reply.Found) rig.ask("t1", new Command.Get("t1"))).waiting())
        .isEqualTo("its destination is paused");

    edit(ONE, false, null, null);
    rig.pass(2_000);
    assertThat(rig.calledIds()).hasSize(6_001).doesNotHaveDuplicates();
    assertThat(rig.calls).allMatch(seen -> seen.call().attempt() == 1);
    assertThat(counts(ONE)).isEqualTo(DestinationCounts.NONE);
  }

  @Test
  void aResumeSurvivesARestartBeforeItsTimersAreCalled() {
    edit(ONE, true, null, null);
    IntStream.range(0, 20).forEach(i -> rig.create(rig.timer("t" + i, 1)));
    rig.pass(3_000);
    rig.transports.clear();
    edit(ONE, false, null, null);
    rig.pass(3_000);

    rig.transports.add("http");
    rig.restart();

    assertThat(rig.calls).hasSize(20);
  }

  @Test
  void moreDestinationsThanThereAreQueuesCanBePausedWithoutBlockingAnother() {
    rig = new LoneRig(Map.of("cluster:partitions", 1));
    for (int i = 0; i < 1_100; i++) {
      String name = "http://h" + i + ":80";
      rig.post(name, new DestinationCommand.Edit(name, true, null, null));
      rig.post("t", new Command.Create(rig.timer("t" + i, 10, name, RetryPolicy.DEFAULT), false));
    }
    rig.create(rig.timer("other", 20));

    rig.pass(20);

    assertThat(rig.calledIds()).containsExactly("other");
  }

  @Test
  void aPauseStopsAQueueThatIsBeingWorkedOffAndItsTimersStillExpire() {
    edit(ONE, null, null, 10.0);
    IntStream.range(0, 50).forEach(i -> TimerDraft.after(1).expires(5_000).create(rig, "t" + i));
    rig.pass(1_000);
    edit(ONE, true, null, null);
    int before = rig.calls.size();

    rig.pass(7_000);

    assertThat(rig.calls).hasSize(before).hasSizeBetween(9, 12);
    assertThat(counts(ONE).dead()).isEqualTo(50 - before);
  }

  @Test
  void aLimitReplacesTheSettingsUntilItIsCleared() {
    rig.receiver = call -> null;
    edit(ONE, null, 3, 0.001);
    IntStream.range(0, 100).forEach(i -> rig.create(rig.timer("t" + i, 1)));
    rig.pass(2_000);
    assertThat(rig.calls).hasSize(1);

    edit(ONE, null, null, 0.0);
    assertThat(counts(ONE).inFlight()).isEqualTo(3);

    edit(ONE, null, 0, null);
    assertThat(rig.calls).hasSize(64);
  }

  @Test
  void anOlderRuleThatArrivesLateChangesNothing() {
    DestinationRule resumed = edit(ONE, false, null, null);
    edit(ONE, true, null, null);
    everyPartition(new DestinationCommand.Copy(resumed));
    IntStream.range(0, 10).forEach(i -> rig.create(rig.timer("t" + i, 1)));

    rig.pass(100);

    assertThat(rig.calls).isEmpty();
  }

  @Test
  void aTimerThatFailsAgainDuringAReplayIsNotFiredTwice() {
    rig.receiver = call -> Outcome.retry("no");
    rig.create(rig.timer("a", 1));
    rig.pass(10);
    var fire =
        new FilterCommand.FireMatch("a", filter(Set.of(State.PENDING), ONE, true, false), rig.now);
    rig.pass(10);

    assertThat(rig.ask("a", fire)).isEqualTo(new Reply.Done());
    assertThat(rig.ask("a", fire)).isEqualTo(new Reply.NotFound());
    assertThat(rig.calls).hasSize(2);
  }

  @Test
  void formatOneGetsNeitherAnIndexNorAnAnswer() throws IOException {
    var old = new MemoryStorage();
    rig = new LoneRig(Map.of("cluster:format", 1, "history:responses", true), old);
    rig.receiver = call -> Outcome.giveUp("no").withResponse("secret");
    rig.create(rig.timer("a", 1));
    rig.pass(3_000);

    assertThat(rig.get("a").needs()).isEqualTo(Feature.BASE);
    assertThat(rig.ask(ONE, new DestinationCommand.Edit(ONE, true, null, null)))
        .isInstanceOf(Reply.Unavailable.class);
    List<Character> kinds = new ArrayList<>();
    old.scan(new byte[] {0, 0, 0, 1}, new byte[] {1}, (key, value) -> kinds.add((char) key[4]));
    assertThat(kinds).contains('k').doesNotContain('d');
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4})
  void countsAndSearchesAgreeWithTheTimersFromFormatOneOnThroughAnyChange(long seed) {
    var random = new Random(seed);
    var disk = new MemoryStorage();
    rig = new LoneRig(Map.of("cluster:partitions", PARTITIONS, "cluster:format", 1), disk);
    for (int step = 0; step < 2_500; step++) {
      change(random);
    }
    long now = rig.now;

    rig = new LoneRig(Map.of("cluster:partitions", PARTITIONS, "history:keepDead", 30_000), disk);
    rig.now = now;
    assertThat(describe(ONE)).anyMatch(Reply.Destinations::partial);
    assertSearchesAgree();
    for (int step = 0; step < 2_500; step++) {
      change(random);
      if (step % 400 == 5) {
        rig.restart();
      }
      if (random.nextInt(100) == 0) {
        edit("http://h" + random.nextInt(3) + ":80", random.nextBoolean(), null, null);
      }
    }
    // The clock stands still, while the background work catches up with it.
    for (int i = 0; i < 300; i++) {
      rig.now -= 10;
      rig.pass(10);
    }

    assertSearchesAgree();
    assertThat(describe(ONE)).noneMatch(Reply.Destinations::partial);
    for (String name : List.of("http://h0:80", "http://h1:80", "http://h2:80")) {
      List<Timer> own =
          timers().stream()
              .filter(timer -> Destination.of(timer.spec().callback()).equals(name))
              .toList();
      DestinationCounts counts = counts(name);
      assertThat(counts.dead())
          .isEqualTo(own.stream().filter(timer -> timer.state() == State.DEAD).count());
      assertThat(counts.retrying()).isEqualTo(own.stream().filter(Timer::retrying).count());
      assertThat(counts.overdue())
          .isBetween(dueBy(own, rig.now - 1_020), dueBy(own, rig.now - 1_000));
    }
  }

  private static long dueBy(List<Timer> timers, long millis) {
    return timers.stream()
        .filter(
            timer ->
                timer.state() == State.PENDING && !timer.paused() && timer.timeMillis() <= millis)
        .count();
  }

  private void change(Random random) {
    rig.receiver =
        call ->
            switch (random.nextInt(8)) {
              case 0 -> Outcome.delivered();
              case 1 -> null;
              default -> Outcome.retry("no");
            };
    String id = "t" + random.nextInt(800);
    Timer timer =
        rig.timer(
            id,
            1 + random.nextInt(8_000),
            "http://H" + random.nextInt(3) + "/",
            new RetryPolicy(3, 2_000, 1, 2_000));
    rig.ask(
        id,
        switch (random.nextInt(10)) {
          case 0 -> new Command.Cancel(id, "");
          case 1 -> new Command.Fire(id);
          case 2 -> new Command.Replace(timer);
          case 3 -> new Command.SetPaused(id, random.nextBoolean());
          default -> new Command.Create(timer, false);
        });
    rig.pass(random.nextInt(30));
  }

  private void assertSearchesAgree() {
    List<Timer> timers = timers();
    for (String destination : List.of("", "http://h1:80")) {
      for (Boolean retrying : Arrays.asList(null, true, false)) {
        for (boolean descending : List.of(false, true)) {
          TimerFilter filter =
              filter(EnumSet.allOf(State.class), destination, retrying, descending);
          List<IndexKey> expected =
              timers.stream()
                  .filter(filter::matches)
                  .map(IndexKey::of)
                  .sorted(filter.order())
                  .toList();
          for (int partition = 0; partition < PARTITIONS; partition++) {
            int id = partition;
            assertThat(search(id, filter))
                .as("%s", filter)
                .isEqualTo(
                    expected.stream()
                        .filter(key -> Ids.partition(key.id(), PARTITIONS) == id)
                        .toList());
          }
        }
      }
    }
  }

  private List<IndexKey> search(int partition, TimerFilter filter) {
    List<IndexKey> found = new ArrayList<>();
    for (IndexKey after = filter.start(); after != null; ) {
      var matches = (Reply.Matches) ask(partition, new FilterCommand.Search(filter, after, 50));
      found.addAll(matches.keys());
      after = matches.next();
    }
    return found;
  }

  private List<Timer> timers() {
    return IntStream.range(0, 800)
        .mapToObj(i -> rig.get("t" + i))
        .filter(Objects::nonNull)
        .toList();
  }

  private static TimerFilter filter(
      Set<State> states, String destination, Boolean retrying, boolean descending) {
    return new TimerFilter(
        states, "", destination, retrying, Long.MIN_VALUE, Long.MAX_VALUE, descending);
  }

  /** Changes the rule in its home partition alone, as a request does that is then cut off. */
  private DestinationRule edit(
      String destination, Boolean paused, Integer concurrency, Double rate) {
    return ((Reply.Rule)
            rig.ask(
                destination, new DestinationCommand.Edit(destination, paused, concurrency, rate)))
        .rule();
  }

  private DestinationCounts counts(String destination) {
    return describe(destination).stream()
        .map(reply -> reply.statuses().get(0).counts())
        .reduce(DestinationCounts.NONE, DestinationCounts::plus);
  }

  private List<Reply.Destinations> describe(String destination) {
    return everyPartition(new DestinationCommand.Describe(List.of(destination))).stream()
        .map(Reply.Destinations.class::cast)
        .toList();
  }

  private List<Reply> everyPartition(Command command) {
    return IntStream.range(0, PARTITIONS).mapToObj(partition -> ask(partition, command)).toList();
  }

  private Reply ask(int partition, Command command) {
    var reply = new AtomicReference<Reply>();
    rig.engine.submit(partition, command, reply::set);
    rig.settle();
    return reply.get();
  }

  /** Counts the entries that scans pass. */
  private static final class CountingStorage implements Storage {
    private final Storage inner = new MemoryStorage();
    int scanned;

    @Override
    public byte[] get(byte[] key) throws IOException {
      return inner.get(key);
    }

    @Override
    public void scan(byte[] from, byte[] to, Visitor visitor) throws IOException {
      inner.scan(
          from,
          to,
          (key, value) -> {
            scanned++;
            return visitor.visit(key, value);
          });
    }

    @Override
    public void write(Batch batch, boolean durable) throws IOException {
      inner.write(batch, durable);
    }

    @Override
    public void close() {}
  }
}
