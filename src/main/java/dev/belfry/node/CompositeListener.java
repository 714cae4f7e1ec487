package dev.belfry.node;

import dev.belfry.spi.Outcome;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.TimerListener;
import java.util.List;

/** Passes each event on to several listeners. */
final class CompositeListener implements TimerListener {
  private final TimerListener[] all;

  CompositeListener(List<TimerListener> all) {
    this.all = all.toArray(TimerListener[]::new);
  }

  @Override
  public void created(Timer timer) {
    for (TimerListener listener : all) {
      listener.created(timer);
    }
  }

  @Override
  public void cancelled(Timer timer) {
    for (TimerListener listener : all) {
      listener.cancelled(timer);
    }
  }

  @Override
  public void edited(Timer old, Timer timer) {
    for (TimerListener listener : all) {
      listener.edited(old, timer);
    }
  }

  @Override
  public void started(Timer timer, long nowMillis) {
    for (TimerListener listener : all) {
      listener.started(timer, nowMillis);
    }
  }

  @Override
  public void finished(Timer timer, Outcome outcome) {
    for (TimerListener listener : all) {
      listener.finished(timer, outcome);
    }
  }

  @Override
  public void committed(long nanos) {
    for (TimerListener listener : all) {
      listener.committed(nanos);
    }
  }

  @Override
  public void acquired(int partition, boolean planned) {
    for (TimerListener listener : all) {
      listener.acquired(partition, planned);
    }
  }

  @Override
  public void released(int partition) {
    for (TimerListener listener : all) {
      listener.released(partition);
    }
  }
}
