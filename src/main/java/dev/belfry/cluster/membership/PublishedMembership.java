package dev.belfry.cluster.membership;

import dev.belfry.Member;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The part of a {@link Membership} that other threads see: snapshots, listeners and labels. */
abstract class PublishedMembership implements Membership {
  private final List<Consumer<List<Member>>> listeners = new CopyOnWriteArrayList<>();
  private volatile Member self;
  private volatile List<Member> members;
  private volatile List<Member> reachable;

  /** The newest labels, which the snapshots may not show yet. Guarded by {@code this}. */
  private Map<String, String> labels;

  PublishedMembership(Member self) {
    this.self = self;
    this.members = List.of(self);
    this.reachable = members;
    this.labels = self.labels();
  }

  /** Makes the labels known. Calls are in the order of the changes. */
  abstract void relabel(Map<String, String> labels);

  /** Replaces the snapshots, and tells the listeners if the reachable members differ. */
  final void publish(Member newSelf, List<Member> newMembers) {
    List<Member> before = reachable;
    List<Member> after = newMembers.stream().filter(member -> member.status().reachable()).toList();
    self = newSelf;
    members = newMembers;
    reachable = after;
    if (!after.equals(before)) {
      listeners.forEach(listener -> listener.accept(after));
    }
  }

  @Override
  public final Member self() {
    return self;
  }

  @Override
  public final List<Member> members() {
    return members;
  }

  @Override
  public final List<Member> reachable() {
    return reachable;
  }

  @Override
  public final synchronized void setLabel(String name, @Nullable String value) {
    labels = Labels.with(labels, name, value);
    relabel(labels);
  }

  @Override
  public final Runnable onChange(Consumer<List<Member>> listener) {
    listeners.add(listener);
    return () -> listeners.remove(listener);
  }
}
