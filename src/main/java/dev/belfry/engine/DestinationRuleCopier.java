package dev.belfry.engine;

import dev.belfry.timer.command.DestinationCommand;
import dev.belfry.timer.command.DestinationRule;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Copies destinations' rules from the home partitions that this node owns to all the others, one
 * rule at a time. The request that changed a rule does the same; this finishes the job if that
 * request was cut off. Each new owner of a home partition starts again, so nothing has to remember
 * which copies were made.
 */
final class DestinationRuleCopier {
  private final int partitions;
  private final ImportJob.CommandSender sender;
  private final Map<String, DestinationRule> waiting = new LinkedHashMap<>();
  private int unanswered;

  DestinationRuleCopier(int partitions, ImportJob.CommandSender sender) {
    this.partitions = partitions;
    this.sender = sender;
  }

  void add(DestinationRule rule) {
    waiting.merge(rule.destination(), rule, DestinationRule::newer);
  }

  /** Returns whether a rule waits, and the last one has arrived everywhere. */
  boolean isReady() {
    return unanswered == 0 && !waiting.isEmpty();
  }

  void sendNext() {
    DestinationRule rule = waiting.values().iterator().next();
    waiting.remove(rule.destination());
    unanswered = partitions;
    for (int partition = 0; partition < partitions; partition++) {
      sender.send(partition, new DestinationCommand.Copy(rule), reply -> unanswered--);
    }
  }
}
