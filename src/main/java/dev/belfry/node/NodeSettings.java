package dev.belfry.node;

import dev.belfry.config.Key;
import dev.belfry.config.Schema;
import dev.belfry.config.Settings;
import dev.belfry.config.Sources;
import dev.belfry.engine.EngineSettings;
import dev.belfry.http.HttpSettings;
import dev.belfry.membership.MembershipSettings;
import dev.belfry.nats.NatsSettings;
import dev.belfry.request.RuleSettings;
import dev.belfry.skyring.SkyringEvents;
import dev.belfry.storage.StorageSettings;
import dev.belfry.transport.TransportSettings;
import java.util.List;
import java.util.stream.Stream;

/**
 * The settings of every part, all read before any part starts, so that a wrong one touches nothing.
 *
 * @param clustered whether the node joins a cluster, or stands alone
 * @param events whether a clustered node publishes Skyring's events
 */
public record NodeSettings(
    HttpSettings http,
    StorageSettings storage,
    RuleSettings rules,
    TransportSettings transports,
    EngineSettings engine,
    MembershipSettings membership,
    NatsSettings nats,
    boolean clustered,
    boolean events) {

  public static final Schema SCHEMA =
      new Schema(
          Stream.of(
                  List.<Key<?>>of(Sources.CONFIG),
                  HttpSettings.KEYS,
                  StorageSettings.KEYS,
                  RuleSettings.KEYS,
                  TransportSettings.KEYS,
                  EngineSettings.KEYS,
                  MembershipSettings.KEYS,
                  NatsSettings.KEYS,
                  SkyringEvents.KEYS)
              .flatMap(List::stream)
              .toList());

  public static NodeSettings from(Settings settings) {
    HttpSettings http = HttpSettings.from(settings);
    MembershipSettings membership = MembershipSettings.from(settings);
    return new NodeSettings(
        http,
        StorageSettings.from(settings, http.port()),
        RuleSettings.from(settings),
        TransportSettings.from(settings),
        EngineSettings.from(settings),
        membership,
        NatsSettings.from(settings),
        settings.isSet(NatsSettings.HOSTS) || !membership.seeds().isEmpty(),
        settings.get(SkyringEvents.ENABLED));
  }

  String clusterName() {
    return membership.clusterName();
  }
}
