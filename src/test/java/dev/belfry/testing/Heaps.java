package dev.belfry.testing;

import dev.belfry.capacity.Budgets;
import dev.belfry.capacity.Capacity;
import dev.belfry.capacity.Descriptors;

/** Budgets that do not depend on the machine that runs the tests. */
public final class Heaps {
  private Heaps() {}

  public static Budgets budgets(int heapMib) {
    return budgets(heapMib, 65_536);
  }

  public static Budgets budgets(int heapMib, int openFiles) {
    long bytes = (long) heapMib << 20;
    return Budgets.of(new Capacity(bytes, bytes, new Descriptors(openFiles)));
  }
}
