package dev.belfry.engine.delivery;

import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import java.util.List;

/** The deployed transports, as the timer thread sees them. No method blocks. */
public interface DeliveryGateway {
  /** Returns whether a transport can take calls now. Timers wait, untouched, while it cannot. */
  boolean has(String transport);

  /** Returns the longest that any call can take before it is ended with a retry. */
  long deadlineMillis();

  /** Starts these calls, with one thread hop for each transport, and ends each by its deadline. */
  void deliver(List<? extends PendingDelivery> calls);

  /** A delivery that waits for its outcome. */
  interface PendingDelivery extends Delivery {
    /** Reports the outcome: exactly once, from any thread. */
    void end(Outcome outcome);
  }
}
