package dev.belfry.capacity;

import java.util.concurrent.atomic.AtomicLong;

/**
 * A bound on what one kind of work holds at once. Thread-safe.
 *
 * <p>The last quarter is kept for small holdings, so that large ones cannot crowd them out. A large
 * one that would be the only one is let in whatever its size, so that nothing waits for ever.
 */
public final class Budget {
  private final String name;
  private final long limit;
  private final long largeLimit;
  private final long smallUpTo;
  private final AtomicLong small = new AtomicLong();
  private final AtomicLong large = new AtomicLong();
  private final AtomicLong shortages = new AtomicLong();

  public Budget(String name, long limit, long smallUpTo) {
    this.name = name;
    this.limit = limit;
    this.largeLimit = limit - limit / 4;
    this.smallUpTo = smallUpTo;
  }

  public String name() {
    return name;
  }

  public long limit() {
    return limit;
  }

  public long held() {
    return small.get() + large.get();
  }

  public long smallUpTo() {
    return smallUpTo;
  }

  /** Returns whether {@link #take} would succeed now. */
  public boolean hasRoom(long amount) {
    return fits(amount, counter(amount).get() + amount);
  }

  /** Returns how much more small holdings may take. */
  public long smallRoom() {
    return smallLimit() - small.get();
  }

  /** Returns whether half of the room for holdings of this size is in use. */
  public boolean isHalfFull(long amount) {
    return amount > smallUpTo ? large.get() >= largeLimit / 2 : small.get() >= smallLimit() / 2;
  }

  /** Takes an amount if there is room. It must be given back whole. */
  public boolean take(long amount) {
    return change(0, amount);
  }

  public void give(long amount) {
    counter(amount).addAndGet(-amount);
  }

  /** Records that work had to wait or was refused for want of room. */
  public void noteShortage() {
    shortages.incrementAndGet();
  }

  /** Returns a count that moves whenever room was wanting. */
  public long shortages() {
    return shortages.get();
  }

  /** Returns an empty reservation, for a holding that changes its size. */
  public Reservation reserve() {
    return new Reservation();
  }

  private boolean change(long from, long to) {
    AtomicLong counter = counter(to);
    boolean sameCounter = (from > smallUpTo) == (to > smallUpTo);
    long step = sameCounter ? to - from : to;
    if (!fits(to, counter.addAndGet(step)) && to > from) {
      counter.addAndGet(-step);
      noteShortage();
      return false;
    }
    if (!sameCounter) {
      give(from);
    }
    return true;
  }

  /** Judges a holding, given what all those of its size would add up to with it. */
  private boolean fits(long amount, long total) {
    return amount <= smallUpTo
        ? total <= smallLimit()
        : total == amount || (total <= largeLimit && total + small.get() <= limit);
  }

  private long smallLimit() {
    return limit - Math.min(large.get(), largeLimit);
  }

  private AtomicLong counter(long amount) {
    return amount > smallUpTo ? large : small;
  }

  /** One holder's part of the budget. One thread at a time may use it. */
  public final class Reservation {
    private long amount;

    private Reservation() {}

    public long amount() {
      return amount;
    }

    /** Changes the amount, unless it would grow past the room that there is. */
    public boolean resize(long wanted) {
      if (wanted != amount && !change(amount, wanted)) {
        return false;
      }
      amount = wanted;
      return true;
    }

    /** Counts what is held already, room or not, so that others are refused until it is freed. */
    public void force(long held) {
      counter(held).addAndGet(held);
      give(amount);
      amount = held;
    }

    /** Gives everything back. Doing so again does no harm. */
    public void release() {
      if (amount != 0) {
        give(amount);
        amount = 0;
      }
    }
  }
}
