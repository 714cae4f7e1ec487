package dev.belfry.cluster.vertx;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vertx.core.shareddata.Lock;
import io.vertx.core.spi.cluster.ClusterManager;
import io.vertx.tests.shareddata.ClusteredAsynchronousLockTest;
import org.junit.ClassRule;
import org.junit.Rule;
import org.junit.Test;
import org.junit.rules.TestRule;

/** Vert.x's own conformance cases, on the NATS cluster manager. */
public class NatsClusteredAsynchronousLockTest extends ClusteredAsynchronousLockTest {
  @ClassRule public static final Conformance NATS = new Conformance();
  @Rule public final TestRule cluster = NATS.eachCase();

  @Override
  protected ClusterManager getClusterManager() {
    return NATS.manager();
  }

  /** Vert.x switches this off for its own fake cluster manager. */
  @Test
  @Override
  public void testLockReleasedForClosedNode() throws Exception {
    super.testLockReleasedForClosedNode();
  }

  /** Vert.x switches this off for its own fake cluster manager. */
  @Test
  @Override
  public void testLockReleasedForKilledNode() throws Exception {
    super.testLockReleasedForKilledNode();
  }

  /**
   * Replaced: the original gives a release and the next acquisition 10 ms together, less than their
   * round trips to NATS take on a busy machine. This checks the same without racing the clock.
   */
  @Test
  @Override
  public void testReleaseTwice() {
    Lock first = getVertx().sharedData().getLock("foo").await();
    first.release();
    getVertx().sharedData().getLock("foo").await();

    first.release();

    assertThatThrownBy(getVertx().sharedData().getLockWithTimeout("foo", 300)::await)
        .hasMessage("Timed out waiting to get lock");
  }
}
