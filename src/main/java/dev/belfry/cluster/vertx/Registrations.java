package dev.belfry.cluster.vertx;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsMessage;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.spi.cluster.RegistrationInfo;
import io.vertx.core.spi.cluster.RegistrationListener;
import io.vertx.core.spi.cluster.RegistrationUpdateEvent;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;

/**
 * Which nodes consume an event bus address. Each node keeps only its own registrations and answers
 * for them over NATS, so a dead node's are gone with it and nothing needs cleaning up. Vert.x
 * caches what it finds; a change, a change of members or a reconnect makes this look again.
 *
 * <p>State lives on the {@link ManagerContext}. The format's version is part of the subjects.
 */
final class Registrations {
  private static final long ASK_TIMEOUT_MILLIS = 2_000;
  private static final long RETRY_MILLIS = 1_000;

  private final ManagerContext loop;
  private final Nats nats;
  private final String self;
  private final NodeDirectory directory;
  private final String changedSubject;
  private final Map<String, List<RegistrationInfo>> own = new HashMap<>();
  private final Set<String> cached = new HashSet<>();
  private final Set<String> stale = new HashSet<>();
  private final Set<String> retrying = new HashSet<>();

  /** The last lookup of each address. The next waits for it, so results arrive in order. */
  private final Map<String, Future<?>> lookups = new HashMap<>();

  private final List<Nats.Subscription> subscriptions = new ArrayList<>();
  private volatile RegistrationListener listener = new RegistrationListener() {};
  private boolean stopped;

  Registrations(ManagerContext loop, Nats nats, String self, NodeDirectory directory) {
    this.loop = loop;
    this.nats = nats;
    this.self = self;
    this.directory = directory;
    this.changedSubject = nats.subject("bus.v1.changed");
  }

  void listener(RegistrationListener listener) {
    this.listener = listener;
  }

  void start() {
    subscriptions.add(nats.subscribe(askSubject(self), this::answer));
    subscriptions.add(nats.subscribe(changedSubject, this::heardOfChange));
    subscriptions.add(nats.onConnectionChange(this::connectionChanged));
    directory.onJoin(nodeId -> loop.run(this::refreshAll));
    directory.onLeave(
        nodeId -> {
          var gone =
              new RegistrationUpdateEvent(EventBusCallTransport.ADDRESS_PREFIX + nodeId, List.of());
          listener.registrationsUpdated(gone);
          loop.run(this::refreshAll);
        });
  }

  void stop() {
    stopped = true;
    subscriptions.forEach(Nats.Subscription::close);
  }

  Future<Void> add(String address, RegistrationInfo info) {
    own.computeIfAbsent(address, key -> new ArrayList<>()).add(info);
    return changed(address, info);
  }

  Future<Void> remove(String address, RegistrationInfo info) {
    own.computeIfPresent(address, (key, all) -> all.remove(info) && all.isEmpty() ? null : all);
    return changed(address, info);
  }

  /** Any thread may call this. A channel's address names its node, and so needs no NATS. */
  Future<List<RegistrationInfo>> find(String address) {
    if (address.startsWith(EventBusCallTransport.ADDRESS_PREFIX)) {
      String nodeId = address.substring(EventBusCallTransport.ADDRESS_PREFIX.length());
      return Future.succeededFuture(
          directory.contains(nodeId) ? List.of(new RegistrationInfo(nodeId, 0, false)) : List.of());
    }
    return Future.future(
        found -> loop.run(() -> enqueueLookup(address, () -> gather(address).onComplete(found))));
  }

  private Future<Void> changed(String address, RegistrationInfo info) {
    if (address.startsWith(EventBusCallTransport.ADDRESS_PREFIX)) {
      return Future.succeededFuture();
    }
    if (!info.localOnly()) {
      announce(address);
    }
    return refresh(address);
  }

  private void announce(String address) {
    nats.publish(changedSubject, null, Map.of("Node", self), address.getBytes(UTF_8));
  }

  private void heardOfChange(NatsMessage message) {
    if (!self.equals(message.headers().get("Node"))) {
      if (message.body().length == 0) {
        refreshAll();
      } else {
        refresh(new String(message.body(), UTF_8));
      }
    }
  }

  /** Announcements in either direction were lost while the connection was down. */
  private void connectionChanged(boolean up) {
    if (up) {
      announce("");
      refreshAll();
    }
  }

  private void refreshAll() {
    List.copyOf(cached).forEach(this::refresh);
  }

  /** Tells Vert.x the address's consumers anew, if it cares. A burst costs two lookups at most. */
  private Future<Void> refresh(String address) {
    if (stopped || !listener.wantsUpdatesFor(address)) {
      cached.remove(address);
      return Future.succeededFuture();
    }
    if (stale.add(address)) {
      enqueueLookup(
          address,
          () -> {
            stale.remove(address);
            return gather(address)
                .onSuccess(
                    all ->
                        listener.registrationsUpdated(new RegistrationUpdateEvent(address, all)));
          });
    }
    return lookups.getOrDefault(address, Future.succeededFuture()).mapEmpty();
  }

  private void enqueueLookup(String address, Supplier<Future<?>> lookup) {
    Future<?> queued =
        lookups.getOrDefault(address, Future.succeededFuture()).transform(before -> lookup.get());
    lookups.put(address, queued);
    queued.onComplete(ignored -> lookups.remove(address, queued));
  }

  /** Asks every member. One that does not answer counts as having none, and is asked again soon. */
  private Future<List<RegistrationInfo>> gather(String address) {
    cached.add(address);
    List<RegistrationInfo> all = new ArrayList<>(own.getOrDefault(address, List.of()));
    List<Future<?>> answers = new ArrayList<>();
    for (String nodeId : directory.nodeIds()) {
      if (!nodeId.equals(self)) {
        answers.add(
            nats.request(askSubject(nodeId), Map.of(), address.getBytes(UTF_8), ASK_TIMEOUT_MILLIS)
                .map(answer -> all.addAll(decode(nodeId, answer.body()))));
      }
    }
    return Future.join(answers)
        .onFailure(failure -> retryLater(address))
        .otherwiseEmpty()
        .map(
            ignored -> {
              if (all.isEmpty()) {
                cached.remove(address); // Vert.x does not cache an absence.
              }
              return all;
            });
  }

  private void retryLater(String address) {
    if (retrying.add(address)) {
      loop.schedule(
          RETRY_MILLIS,
          () -> {
            retrying.remove(address);
            refresh(address);
          });
    }
  }

  private void answer(NatsMessage question) {
    Buffer sequences = Buffer.buffer();
    for (RegistrationInfo info : own.getOrDefault(new String(question.body(), UTF_8), List.of())) {
      if (!info.localOnly()) {
        sequences.appendLong(info.seq());
      }
    }
    if (question.replyTo() != null) {
      nats.publish(question.replyTo(), sequences.getBytes());
    }
  }

  private static List<RegistrationInfo> decode(String nodeId, byte[] answer) {
    List<RegistrationInfo> infos = new ArrayList<>();
    for (ByteBuffer sequences = ByteBuffer.wrap(answer); sequences.hasRemaining(); ) {
      infos.add(new RegistrationInfo(nodeId, sequences.getLong(), false));
    }
    return infos;
  }

  private String askSubject(String nodeId) {
    return nats.subject("bus.v1.ask." + nodeId);
  }
}
