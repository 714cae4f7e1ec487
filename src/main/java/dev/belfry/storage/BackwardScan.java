package dev.belfry.storage;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Finds the last keys of a range in a store that scans only forwards. It reads a few keys, halves
 * what is left of the range, and tries the upper half first. So the cost grows with the keys wanted
 * and with the logarithm of the rest.
 */
final class BackwardScan {
  private static final int RUN = 8;

  private final KeyPrefixView region;
  private final int limit;
  private final List<byte[]> found = new ArrayList<>();

  private BackwardScan(KeyPrefixView region, int limit) {
    this.region = region;
    this.limit = limit;
  }

  /** Returns keys from {@code from}, inclusive, to {@code to}, exclusive, the last one first. */
  static List<byte[]> lastKeys(KeyPrefixView region, byte[] from, byte[] to, int limit) {
    var scan = new BackwardScan(region, limit);
    scan.collect(from, to);
    return scan.found;
  }

  private void collect(byte[] from, byte[] to) {
    if (found.size() == limit || Arrays.compareUnsigned(from, to) >= 0) {
      return;
    }
    List<byte[]> run = new ArrayList<>();
    region.scan(from, to, (key, value) -> run.add(key) && run.size() < RUN);
    if (run.size() == RUN) {
      byte[] rest = KeyPrefixView.after(run.get(RUN - 1));
      byte[] middle = middle(rest, to);
      collect(middle, to);
      collect(rest, middle);
    }
    for (int i = run.size() - 1; i >= 0 && found.size() < limit; i--) {
      found.add(run.get(i));
    }
  }

  /** Takes keys as fractions in base 256, and returns their mean. */
  private static byte[] middle(byte[] low, byte[] high) {
    int length = Math.max(low.length, high.length);
    byte[] mean =
        new BigInteger(1, Arrays.copyOf(low, length))
            .add(new BigInteger(1, Arrays.copyOf(high, length)))
            .shiftRight(1)
            .toByteArray();
    byte[] key = new byte[length];
    int kept = Math.min(length, mean.length);
    System.arraycopy(mean, mean.length - kept, key, length - kept, kept);
    return Arrays.compareUnsigned(key, high) > 0 ? high : key;
  }
}
