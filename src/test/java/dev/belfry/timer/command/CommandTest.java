package dev.belfry.timer.command;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class CommandTest {
  private static final Timer TIMER =
      Timer.pending(
          "id",
          new TimerSpec(
              new TimerSpec.At(5),
              Callback.of("http", "post", "http://h/"),
              Payload.text("d"),
              List.of("t"),
              RetryPolicy.DEFAULT),
          1,
          5,
          "");
  private static final IndexKey KEY = new IndexKey(7, "k");

  private static final TimerFilter FILTER =
      new TimerFilter(Set.of(State.DEAD), "tag", "http://h:80", false, -1, 9, true);
  private static final DestinationRule RULE = new DestinationRule("http://h:80", 1, 2, 3, 0.5);
  private static final List<Command> COMMANDS =
      List.of(
          new Command.Create(TIMER, true),
          new Command.Replace(TIMER),
          new Command.Upsert(TIMER),
          new Command.Amend(TIMER, -7, true),
          new Command.SetPaused("id", true),
          new Command.Restore(TIMER),
          new Command.Cancel("id", "tag"),
          new Command.Fire("id"),
          new Command.Get("id"),
          new Command.Scan(Set.of(State.DEAD), "tag", KEY, 3),
          new Command.Report(
              "id",
              new UUID(1, 2),
              3,
              4,
              Outcome.retryAfter(Duration.ofSeconds(5), "busy")
                  .withStatus(429)
                  .withResponse("slow down")),
          new FilterCommand.Search(FILTER, KEY, 3),
          new FilterCommand.CancelMatch("id", FILTER),
          new FilterCommand.FireMatch("id", FILTER, 4),
          new DestinationCommand.Edit("http://h:80", true, null, 2.5),
          new DestinationCommand.Copy(RULE),
          new DestinationCommand.Rank(KEY, 3, true),
          new DestinationCommand.Describe(List.of("a", "b")),
          new Command.Merge("source", 2, true, List.of(TIMER)));

  private static final List<Reply> REPLIES =
      List.of(
          new Reply.Done(),
          new Reply.Replaced(),
          new Reply.Rejected("why"),
          new Reply.Paused(),
          new Reply.Cancelled(2),
          new Reply.Found(TIMER, "waiting"),
          new Reply.NotFound(),
          new Reply.Conflict(),
          new Reply.Count(3),
          new Reply.Matches(List.of(KEY), KEY),
          new Reply.Rule(RULE),
          new Reply.Destinations(
              List.of(new DestinationStatus(RULE, new DestinationCounts(1, 2, 3, 4, 5, "no", 6))),
              true),
          new Reply.IndexKeys(List.of(KEY)),
          new Reply.Unavailable("why"));

  @Test
  void everyCommandHasATypeOfItsOwnAndIsReadAsItWasWritten() {
    assertThat(COMMANDS).map(Command::type).containsExactlyInAnyOrder(CommandType.values());
    assertThat(COMMANDS)
        .<Class<?>>map(Object::getClass)
        .hasSameElementsAs(records(Command.class).toList());
    for (Command command : COMMANDS) {
      In in = CommandType.write(new Out(0), command).reader();
      assertThat(CommandType.read(in)).usingRecursiveComparison().isEqualTo(command);
      assertThat(in.hasMore()).isFalse();
    }
  }

  @Test
  void everyReplyIsReadAsItWasWritten() {
    assertThat(REPLIES)
        .<Class<?>>map(Object::getClass)
        .hasSameElementsAs(records(Reply.class).toList());
    for (Reply reply : REPLIES) {
      assertThat(Reply.read(reply.write(new Out(0)).reader())).isEqualTo(reply);
    }
  }

  private static Stream<Class<?>> records(Class<?> type) {
    return type.isSealed()
        ? Stream.of(type.getPermittedSubclasses()).flatMap(CommandTest::records)
        : Stream.of(type);
  }
}
