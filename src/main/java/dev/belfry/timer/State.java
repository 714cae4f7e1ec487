package dev.belfry.timer;

import java.util.Locale;

/** Where a timer is in its life. */
public enum State {
  PENDING('p'),
  FIRING('f'),
  DEAD('x'),
  DELIVERED('d'),
  CANCELLED('c');

  private static final State[] ALL = values();

  private final byte code;

  State(char code) {
    this.code = (byte) code;
  }

  /** Returns the state that is stored as this byte. */
  public static State of(int code) {
    for (State state : ALL) {
      if (state.code == code) {
        return state;
      }
    }
    throw new IllegalArgumentException("unknown timer state " + code);
  }

  /** Returns the byte that stands for this state in storage. */
  public byte code() {
    return code;
  }

  /** Returns whether a call is still to come or under way. */
  public boolean live() {
    return this == PENDING || this == FIRING;
  }

  /** Returns the name that users see. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
