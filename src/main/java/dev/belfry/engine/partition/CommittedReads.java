package dev.belfry.engine.partition;

import dev.belfry.replication.PartitionLog;
import dev.belfry.timer.command.Request;
import java.util.Collection;
import java.util.List;

/**
 * Answers reads while a lone node's storage takes no writes. A partition's own {@link TimerStore}
 * is ahead by the batch that is stuck, so these come from one that has only what is committed. That
 * is safe only where no other node can be the owner.
 */
final class CommittedReads {
  private CommittedReads() {}

  /** Answers the reads among these requests, and removes them. */
  static void answer(
      Collection<Request> requests, PartitionLog log, PartitionContext context, long nowMillis) {
    List<Request> reads =
        requests.stream()
            .filter(request -> request.command().onlyReads() && !request.answered())
            .toList();
    if (reads.isEmpty()) {
      return;
    }
    var store = new TimerStore(log.state(), new DueWindow(), log::servesDespiteDamage);
    var handler =
        new CommandHandler(
            store,
            context,
            new ImportMerger(log.state(), store, context, event -> {}),
            new FiringFinisher(store, context, event -> {}, () -> false),
            event -> {});
    reads.forEach(read -> read.answer(handler.handle(read.command(), nowMillis)));
    requests.removeIf(Request::answered);
  }
}
