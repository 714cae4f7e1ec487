package dev.belfry.engine.partition;

import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.storage.ChangeList;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.timer.command.DestinationRule;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.slf4j.LoggerFactory;

/**
 * A partition's own copy of every destination's pause and limits, with the open batch laid over it.
 */
final class DestinationRules {
  /** The most destinations with a rule, those cleared within a day included. */
  static final int MOST = 2_048;

  private final Map<String, DestinationRule> rules = new TreeMap<>();
  private List<DestinationRule> changed = new ArrayList<>();

  DestinationRules(KeyPrefixView region) {
    IndexSearch.scan(
        region,
        Keys.rule(""),
        (key, value) -> {
          try {
            note(DestinationRule.read(new In(value)));
          } catch (FormatException e) {
            LoggerFactory.getLogger(DestinationRules.class)
                .warn(
                    "A destination's pause or limits cannot be read, and must be set again: {}",
                    e.toString());
          }
        });
  }

  DestinationRule of(String destination) {
    DestinationRule rule = rules.get(destination);
    return rule == null ? DestinationRule.none(destination) : rule;
  }

  /** Returns the rules that set anything. */
  List<DestinationRule> inForce() {
    return rules.values().stream().filter(DestinationRule::setsAnything).toList();
  }

  boolean hasRoomFor(String destination) {
    return rules.size() < MOST || rules.containsKey(destination);
  }

  void put(DestinationRule rule, ChangeList changes) {
    changes.put(Keys.rule(rule.destination()), rule.write(new Out(64)).toArray());
    note(rule);
  }

  void forgetCleared(long nowMillis, ChangeList changes) {
    for (DestinationRule rule :
        rules.values().stream().filter(each -> each.canBeForgotten(nowMillis)).toList()) {
      rules.remove(rule.destination());
      changes.delete(Keys.rule(rule.destination()));
    }
  }

  /** Returns the rules that were stored since the last call; at first, all of them. */
  List<DestinationRule> pollChanged() {
    if (changed.isEmpty()) {
      return List.of();
    }
    List<DestinationRule> polled = changed;
    changed = new ArrayList<>();
    return polled;
  }

  private void note(DestinationRule rule) {
    rules.put(rule.destination(), rule);
    changed.add(rule);
  }
}
