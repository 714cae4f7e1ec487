package dev.belfry.timer.command;

import java.util.function.Consumer;

/**
 * A command on its way to a partition. It keeps its issue time and nonce however often and wherever
 * it is sent; together they are the id that its result is logged under.
 */
public final class Request {
  private final Command command;
  private final long issuedMillis;
  private final long nonce;
  private final Consumer<Reply> then;
  private boolean deferrable;
  private boolean answered;

  public Request(Command command, long issuedMillis, long nonce, Consumer<Reply> then) {
    this.command = command;
    this.issuedMillis = issuedMillis;
    this.nonce = nonce;
    this.then = then;
  }

  /**
   * Lets it wait a moment for a batch that has other work. That is not passed on to another node.
   */
  public Request defer() {
    deferrable = true;
    return this;
  }

  public boolean deferrable() {
    return deferrable;
  }

  public Command command() {
    return command;
  }

  public long issuedMillis() {
    return issuedMillis;
  }

  public long nonce() {
    return nonce;
  }

  public boolean answered() {
    return answered;
  }

  /** Gives the answer, unless one has been given. */
  public void answer(Reply reply) {
    if (!answered) {
      answered = true;
      then.accept(reply);
    }
  }
}
