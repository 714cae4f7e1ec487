package dev.belfry.transport.net;

/** What a {@link ConnectionPool} needs of a connection. */
public interface PooledConnection {
  /** Returns how many calls it can carry at once, which is at least one. */
  int capacity();

  /** Returns whether it may be given another call. */
  boolean isUsable();

  /** Sets what to run when it closes, or when the other end asks for no further calls. */
  void onUnusable(Runnable action);

  /** Closes it now, even if the other end has stopped reading. */
  void close();
}
