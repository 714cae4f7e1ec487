package dev.belfry.cluster.channel;

import dev.belfry.Call;
import dev.belfry.CallException;
import dev.belfry.CallException.Kind;
import dev.belfry.Quorum;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.internal.ContextInternal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** One call to a key's replicas, and the count of their answers. Runs on the caller's context. */
final class ReplicatedCall {
  private final CallDispatcher channel;
  private final List<String> replicas;
  private final Call call;
  private final Quorum quorum;
  private final boolean reachAll;
  private final long deadlineNanos;
  private final ContextInternal context;
  private final Promise<Map<String, Buffer>> result;
  private final TreeMap<String, Buffer> answers;
  private final List<CallException> failures = new ArrayList<>();

  ReplicatedCall(
      CallDispatcher channel, List<String> replicas, Call call, Quorum quorum, boolean reachAll) {
    this.channel = channel;
    this.replicas = replicas;
    this.call = call;
    this.quorum = quorum;
    this.reachAll = reachAll;
    this.deadlineNanos = System.nanoTime() + call.timeout().toNanos();
    this.context = channel.callersContext();
    this.result = context.promise();
    this.answers = new TreeMap<>(Comparator.comparingInt(replicas::indexOf));
  }

  Future<Map<String, Buffer>> start() {
    if (replicas.size() < quorum.required()) {
      String members = "the ring has " + replicas.size() + " members";
      result.fail(new CallException(Kind.DECLINED, needed() + ", but " + members));
    } else if (quorum.parallel()) {
      context.runOnContext(ignored -> replicas.forEach(replica -> ask(replica, call)));
    } else {
      context.runOnContext(ignored -> askNext());
    }
    return result.future();
  }

  private void askNext() {
    int asked = answers.size() + failures.size();
    long share = Math.max(0, deadlineNanos - System.nanoTime()) / (replicas.size() - asked);
    ask(replicas.get(asked), call.withTimeout(Duration.ofNanos(share)));
  }

  private void ask(String replica, Call what) {
    channel.call(replica, what).onComplete(outcome -> count(replica, outcome));
  }

  private void count(String replica, AsyncResult<Buffer> outcome) {
    if (outcome.failed()) {
      failures.add((CallException) outcome.cause());
    } else {
      answers.put(replica, outcome.result());
    }
    boolean reached = answers.size() >= quorum.required();
    if (reached) {
      result.tryComplete(Collections.unmodifiableMap(new TreeMap<>(answers)));
    }
    if (answers.size() + failures.size() == replicas.size()) {
      // Only now is it known whether the call ran anywhere, and so whether a retry is safe.
      if (!reached) {
        result.fail(failure());
      }
    } else if (!quorum.parallel() && (reachAll || !reached)) {
      askNext();
    }
  }

  private CallException failure() {
    CallException telling =
        failures.stream()
            .filter(failure -> !failure.retrySafe())
            .findFirst()
            .orElse(failures.get(0));
    boolean partlyWritten = reachAll && !answers.isEmpty();
    String reasons = failures.stream().map(Throwable::getMessage).collect(Collectors.joining("; "));
    return new CallException(
        partlyWritten && telling.retrySafe() ? Kind.UNEXPECTED : telling.kind(),
        needed() + ", but " + answers.size() + " did: " + reasons);
  }

  private String needed() {
    return quorum.required() + " of " + quorum.replicas() + " replicas must answer";
  }
}
