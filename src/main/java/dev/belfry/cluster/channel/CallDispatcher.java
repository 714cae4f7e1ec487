package dev.belfry.cluster.channel;

import dev.belfry.Call;
import dev.belfry.CallException;
import dev.belfry.CallException.Kind;
import dev.belfry.Channel;
import dev.belfry.capacity.Capacity;
import io.vertx.core.Completable;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.internal.ContextInternal;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A node's endpoints, and the deadlines and retries of its calls. Any thread may use it. */
public final class CallDispatcher implements Channel {
  /** Starts the name of each endpoint that Belfry has for itself. */
  static final String RESERVED = "belfry.";

  static final int MAX_BODY_BYTES = 32 << 20;

  /** The most bytes of calls that may wait for one endpoint's context. */
  private static final long MAX_WAITING_BYTES = Capacity.channelQueueBytes();

  /** The bytes counted for a call beside its body, so that empty calls are bounded too. */
  private static final int CALL_OVERHEAD_BYTES = 512;

  private static final int MAX_PAUSE_DOUBLINGS = 5;

  private record Binding(Endpoint endpoint, Context context, AtomicLong waitingBytes) {}

  private final Vertx vertx;
  private final String identity;
  private final CallTransport transport;
  private final Map<String, Binding> endpoints = new ConcurrentHashMap<>();
  private volatile @Nullable Binding fallback;
  private volatile Predicate<String> ownsKey = key -> false;

  /** For a node that stands alone, and so can call only itself. */
  public CallDispatcher(Vertx vertx, String identity) {
    this(vertx, identity, (member, envelope, answer) -> answer.tryFail(notAMember(member)));
  }

  public CallDispatcher(Vertx vertx, String identity, CallTransport transport) {
    this.vertx = vertx;
    this.identity = identity;
    this.transport = transport;
  }

  public static CallException notAMember(String member) {
    return new CallException(Kind.DECLINED, member + " is not a reachable member");
  }

  /** Returns this channel as an embedding application may use it. */
  public Channel forApplication() {
    return new ApplicationChannel(this);
  }

  @Override
  public void register(String name, Endpoint endpoint) {
    if (endpoints.putIfAbsent(name, bind(endpoint)) != null) {
      throw new IllegalStateException("The endpoint " + name + " is already registered");
    }
  }

  @Override
  public void unregister(String name) {
    endpoints.remove(name);
  }

  @Override
  public void fallback(Endpoint endpoint) {
    fallback = bind(endpoint);
  }

  @Override
  public Future<Buffer> call(String member, Call call) {
    Objects.requireNonNull(member, "member");
    return call(() -> member, null, call);
  }

  /** Makes a call, asking for its member before each attempt. */
  Future<Buffer> call(Supplier<@Nullable String> member, @Nullable String key, Call call) {
    Exchange exchange = new Exchange(member, key, call);
    if (call.body().length() > MAX_BODY_BYTES) {
      exchange.result.fail(tooLarge(Kind.BAD_REQUEST, call.body()));
    } else {
      exchange.attempt(0);
    }
    return exchange.result.future();
  }

  /** Makes this node decline routed calls for keys that fail the test. */
  void acceptKeys(Predicate<String> ownsKey) {
    this.ownsKey = ownsKey;
  }

  ContextInternal callersContext() {
    return (ContextInternal) vertx.getOrCreateContext();
  }

  /** Runs a call that has arrived. The reply gets an answer or a {@link CallException}. */
  public void receive(Envelope envelope, Completable<Buffer> reply) {
    // Belfry would take an application's answer for its own, as while a member starts or stops.
    String name = envelope.endpoint();
    Binding binding = endpoints.getOrDefault(name, name.startsWith(RESERVED) ? null : fallback);
    if (binding == null) {
      reply.fail(new CallException(Kind.NOT_FOUND, identity + " has no endpoint " + name));
      return;
    }
    if (binding.waitingBytes.get() > MAX_WAITING_BYTES) {
      reply.fail(new CallException(Kind.BUSY, name + " on " + identity + " is behind"));
      return;
    }
    int weight = envelope.body().length() + CALL_OVERHEAD_BYTES;
    binding.waitingBytes.addAndGet(weight);
    binding.context.runOnContext(
        ignored -> {
          binding.waitingBytes.addAndGet(-weight);
          run(binding.endpoint, envelope)
              .onComplete((body, failure) -> finish(body, failure, reply));
        });
  }

  private Future<Buffer> run(Endpoint endpoint, Envelope envelope) {
    if (envelope.remaining().isZero()) {
      return Future.failedFuture(timedOut(identity, envelope));
    }
    if (envelope.key() != null && !ownsKey.test(envelope.key())) {
      return Future.failedFuture(
          new CallException(Kind.DECLINED, identity + " does not own the key on its own ring"));
    }
    try {
      return Objects.requireNonNull(endpoint.answer(envelope), "the endpoint returned no future");
    } catch (RuntimeException e) {
      return Future.failedFuture(e);
    }
  }

  private void finish(
      @Nullable Buffer body, @Nullable Throwable failure, Completable<Buffer> reply) {
    if (failure instanceof CallException) {
      reply.fail(failure);
    } else if (failure != null) {
      reply.fail(new CallException(Kind.UNEXPECTED, identity + " failed: " + failure));
    } else if (body != null && body.length() > MAX_BODY_BYTES) {
      reply.fail(tooLarge(Kind.UNEXPECTED, body));
    } else {
      reply.succeed(body == null ? Buffer.buffer() : body);
    }
  }

  private Binding bind(Endpoint endpoint) {
    Objects.requireNonNull(endpoint, "endpoint");
    return new Binding(endpoint, vertx.getOrCreateContext(), new AtomicLong());
  }

  private static CallException tooLarge(Kind kind, Buffer body) {
    return new CallException(
        kind, "A body of " + body.length() + " bytes is above the limit of " + MAX_BODY_BYTES);
  }

  private static CallException timedOut(String member, Envelope envelope) {
    return new CallException(
        Kind.TIMEOUT, envelope.endpoint() + " on " + member + " did not answer in time");
  }

  /** One call, through all its attempts. They follow each other, so nothing here is shared. */
  private final class Exchange {
    private final ContextInternal context = callersContext();
    private final Promise<Buffer> result = context.promise();
    private final Supplier<@Nullable String> member;
    private final Call call;
    private final Envelope envelope;
    private @Nullable CallException firstUnknown;

    Exchange(Supplier<@Nullable String> member, @Nullable String key, Call call) {
      this.member = member;
      this.call = call;
      long deadline = System.nanoTime() + call.timeout().toNanos();
      this.envelope =
          new Envelope(identity, call.endpoint(), key, call.headers(), call.body(), deadline);
    }

    void attempt(int retriesSoFar) {
      Promise<Buffer> answer = Promise.promise();
      answer.future().onComplete(result::complete, failure -> failed(failure, retriesSoFar));
      String target = member.get();
      if (target == null) {
        answer.fail(new CallException(Kind.DECLINED, "The ring has no member"));
        return;
      }
      long timer =
          context.setTimer(
              envelope.remaining().toMillis() + 1,
              id -> answer.tryFail(timedOut(target, envelope)));
      answer.future().onComplete(ignored -> vertx.cancelTimer(timer));
      if (target.equals(identity)) {
        receive(envelope, (body, failure) -> settle(answer, body, failure));
      } else {
        transport.send(target, envelope, answer);
      }
    }

    private void failed(Throwable failure, int retriesSoFar) {
      long pauseMillis =
          Math.max(1, call.retryPause().toMillis() << Math.min(retriesSoFar, MAX_PAUSE_DOUBLINGS));
      boolean inTime = pauseMillis < envelope.remaining().toMillis();
      CallException error = (CallException) failure;
      boolean unknown = error.kind() == Kind.TIMEOUT || error.kind() == Kind.UNEXPECTED;
      if (unknown && firstUnknown == null) {
        firstUnknown = error;
      }
      if (retriesSoFar < call.retries()
          && inTime
          && (error.retrySafe() || (unknown && call.idempotent()))) {
        context.setTimer(pauseMillis, id -> attempt(retriesSoFar + 1));
      } else {
        // Once any attempt may have run, the call as a whole must not claim that it did not.
        result.fail(error.retrySafe() && firstUnknown != null ? firstUnknown : error);
      }
    }

    private void settle(Promise<Buffer> answer, Buffer body, @Nullable Throwable failure) {
      if (failure == null) {
        answer.tryComplete(body);
      } else {
        answer.tryFail(failure);
      }
    }
  }
}
