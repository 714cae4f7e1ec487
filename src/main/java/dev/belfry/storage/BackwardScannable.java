package dev.belfry.storage;

import java.io.IOException;
import java.util.List;

/** A store that can read from the end of a range, which the storage interface does not ask for. */
public interface BackwardScannable {
  /**
   * Returns keys from {@code from}, inclusive, to {@code to}, exclusive, the last one first.
   *
   * @throws DamagedStoreException at any damage, even where a forward scan would read around it
   */
  List<byte[]> lastKeys(byte[] from, byte[] to, int limit) throws IOException;
}
