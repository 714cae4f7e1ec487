package dev.belfry.node;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.config.Key;
import dev.belfry.timer.Ids;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Timers;
import dev.belfry.timer.json.Bulk;
import dev.belfry.timer.json.TimerReader;
import dev.belfry.timer.json.TimerRules;
import dev.belfry.transport.Transports;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;

/**
 * Runs what is slow in a fresh JVM before a cluster's member says that it is ready: reading timers,
 * making HTTP calls, and asking other members and NATS. No timer is stored. A step that fails is
 * passed over, since real work will then report its own error.
 */
final class WarmUp {
  static final Key<Boolean> ENABLED =
      Key.flag(
          "cluster:warmUp", true, "Whether a member warms up before it says that it is ready.");

  private static final int LONGEST_SECONDS = 10;
  private static final int TIMERS_READ = 1_000;
  private static final int PARTITIONS_ASKED = 16;
  private static final int ROUNDS_OF_ASKING = 20;
  private static final String TIMER =
      "{\"timeout\": 1000, \"data\": {\"n\": 1}, \"callback\":"
          + " {\"transport\": \"http\", \"method\": \"post\", \"uri\": \"http://127.0.0.1/\"}}";

  private final Future<?> localSteps;

  /** Begins with what needs no other node. */
  WarmUp(Vertx vertx, TimerRules rules, Transports transports) {
    localSteps = Future.join(transports.warmUp(), vertx.executeBlocking(() -> read(rules), false));
  }

  /** Asks the partitions' owners for timers that do not exist. Ends in any case. */
  Future<?> finish(Timers timers, int partitions) {
    List<Future<Reply>> asked =
        IntStream.range(0, Math.min(partitions, PARTITIONS_ASKED))
            .mapToObj(wanted -> Ids.timerId(0, partitions, partition -> partition == wanted))
            .map(id -> ask(timers, id, ROUNDS_OF_ASKING))
            .toList();
    return Future.join(Future.join(asked), localSteps).timeout(LONGEST_SECONDS, TimeUnit.SECONDS);
  }

  private static Future<Reply> ask(Timers timers, String id, int rounds) {
    return timers
        .submit(new Command.Get(id))
        .compose(
            reply ->
                rounds > 1 && reply instanceof Reply.NotFound
                    ? ask(timers, id, rounds - 1)
                    : Future.succeededFuture(reply));
  }

  private static long read(TimerRules rules) {
    var reader = new TimerReader(rules.settings());
    long bytes = 0;
    for (int i = 0; i < TIMERS_READ; i++) {
      Timer timer = rules.accept(null, reader.read(new Bulk(TIMER.getBytes(UTF_8)).text(0)), null);
      bytes += TimerCodec.weight(TimerCodec.decode(timer.id(), TimerCodec.encode(timer)));
    }
    return bytes;
  }
}
