package dev.belfry.cluster.vertx;

import io.vertx.core.spi.cluster.ClusterManager;
import io.vertx.tests.eventbus.ClusteredEventBusTest;
import org.junit.ClassRule;
import org.junit.Rule;
import org.junit.rules.TestRule;

/** Vert.x's own conformance cases, on the NATS cluster manager. */
public class NatsClusteredEventBusTest extends ClusteredEventBusTest {
  @ClassRule public static final Conformance NATS = new Conformance();
  @Rule public final TestRule cluster = NATS.eachCase();

  @Override
  protected ClusterManager getClusterManager() {
    return NATS.manager();
  }
}
