package dev.belfry.node;

import dev.belfry.capacity.Capacity;
import dev.belfry.cluster.membership.MembershipSettings;
import dev.belfry.config.Key;
import dev.belfry.config.Schema;
import dev.belfry.config.Settings;
import dev.belfry.config.Sources;
import dev.belfry.engine.EngineSettings;
import dev.belfry.http.HttpSettings;
import dev.belfry.nats.NatsSettings;
import dev.belfry.skyring.SkyringEvents;
import dev.belfry.storage.StorageSettings;
import dev.belfry.timer.json.RuleSettings;
import dev.belfry.transport.TransportSettings;
import java.util.List;
import java.util.stream.Stream;

/**
 * The settings of every part, all read before any part starts, so that a wrong one touches nothing.
 *
 * @param clustered whether the node joins a cluster, or stands alone
 * @param events whether a clustered node publishes Skyring's events
 * @param warmUp whether a clustered node runs its {@link WarmUp}
 */
public record NodeSettings(
    Capacity capacity,
    HttpSettings http,
    StorageSettings storage,
    RuleSettings rules,
    TransportSettings transports,
    EngineSettings engine,
    MembershipSettings membership,
    NatsSettings nats,
    boolean clustered,
    boolean events,
    boolean warmUp) {

  public static final Schema SCHEMA =
      new Schema(
          Stream.of(
                  List.<Key<?>>of(Sources.CONFIG),
                  HttpSettings.KEYS,
                  StorageSettings.KEYS,
                  RuleSettings.KEYS,
                  Capacity.KEYS,
                  TransportSettings.KEYS,
                  EngineSettings.KEYS,
                  List.<Key<?>>of(WarmUp.ENABLED),
                  MembershipSettings.KEYS,
                  NatsSettings.KEYS,
                  SkyringEvents.KEYS)
              .flatMap(List::stream)
              .toList());

  public static NodeSettings from(Settings settings) {
    HttpSettings http = HttpSettings.from(settings);
    MembershipSettings membership = MembershipSettings.from(settings);
    TransportSettings transports = TransportSettings.from(settings);
    return new NodeSettings(
        Capacity.from(settings),
        http,
        StorageSettings.from(settings, http.port()),
        RuleSettings.from(settings),
        transports,
        EngineSettings.from(
            settings, HttpSettings.isLoopback(settings) || transports.hasAllowList()),
        membership,
        NatsSettings.from(settings),
        settings.isSet(NatsSettings.HOSTS) || !membership.seeds().isEmpty(),
        settings.get(SkyringEvents.ENABLED),
        settings.get(WarmUp.ENABLED));
  }

  String clusterName() {
    return membership.clusterName();
  }
}
