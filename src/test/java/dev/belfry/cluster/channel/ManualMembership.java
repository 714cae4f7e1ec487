package dev.belfry.cluster.channel;

import dev.belfry.Member;
import dev.belfry.cluster.membership.Membership;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;

/** A membership that believes what the test says, at once. */
public final class ManualMembership implements Membership {
  private final Member self;
  private final List<Consumer<List<Member>>> listeners = new CopyOnWriteArrayList<>();
  private volatile List<Member> members;

  public ManualMembership(Member self) {
    this.self = self;
    this.members = List.of(self);
  }

  public void believe(Collection<? extends Member> all) {
    members =
        all.stream()
            .map(Member.class::cast)
            .sorted(Comparator.comparing(Member::identity))
            .toList();
    listeners.forEach(listener -> listener.accept(members));
  }

  @Override
  public Member self() {
    return self;
  }

  @Override
  public List<Member> members() {
    return members;
  }

  @Override
  public List<Member> reachable() {
    return members;
  }

  @Override
  public boolean connected() {
    return true;
  }

  @Override
  public long droppedMessages() {
    return 0;
  }

  @Override
  public Future<String> displaced() {
    return Promise.<String>promise().future();
  }

  @Override
  public void setLabel(String name, String value) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Runnable onChange(Consumer<List<Member>> listener) {
    listeners.add(listener);
    return () -> listeners.remove(listener);
  }

  @Override
  public Future<Void> close() {
    return Future.succeededFuture();
  }
}
