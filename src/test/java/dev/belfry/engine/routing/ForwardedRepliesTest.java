package dev.belfry.engine.routing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ForwardedRepliesTest {
  @Test
  void readsPastTheLimitAskAgainButAChangeKeepsItsAnswer() {
    var spec =
        new TimerSpec(
            new TimerSpec.At(5),
            Callback.of("http", "post", "http://one/"),
            Payload.text("d".repeat(300_000)),
            List.of(),
            RetryPolicy.DEFAULT);
    Reply found = new Reply.Found(Timer.pending("a", spec, 0, 5, ""), "");
    Command get = new Command.Get("a");
    List<CommandCodec.Item> items =
        Stream.of(get, get, get, new Command.Fire("a"))
            .map(command -> new CommandCodec.Item(0, 0, command))
            .toList();
    List<byte[]> sent = new ArrayList<>();

    new ForwardedReplies(new CommandCodec.Batch(0, items), sent::add)
        .requests()
        .forEach(
            request -> request.answer(request.command().equals(get) ? found : new Reply.Done()));

    assertThat(sent).hasSize(1);
    assertThat(CommandCodec.readReplies(sent.get(0)))
        .containsExactly(found, found, CommandCodec.AGAIN, new Reply.Done());
  }
}
