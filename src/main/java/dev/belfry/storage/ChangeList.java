package dev.belfry.storage;

import dev.belfry.spi.Storage;
import dev.belfry.wire.FormatException;
import dev.belfry.wire.In;
import dev.belfry.wire.Out;
import java.io.IOException;

/** Changes to one region, in the form in which the replicated log carries them. */
public final class ChangeList {
  private final Out out;

  public ChangeList() {
    out = new Out(1024);
  }

  /** Reads back {@link #toArray}. */
  public ChangeList(byte[] encoded) {
    out = new Out(encoded.length).raw(encoded);
  }

  public void put(byte[] key, byte[] value) {
    out.u8('p').bytes(key).bytes(value);
  }

  public void delete(byte[] key) {
    out.u8('d').bytes(key);
  }

  public void deleteRange(byte[] from, byte[] to) {
    out.u8('r').bytes(from).bytes(to);
  }

  /** Returns the encoded size in bytes. */
  public int size() {
    return out.size();
  }

  public byte[] toArray() {
    return out.toArray();
  }

  void replay(byte[] prefix, Storage.Changes target) throws IOException {
    In in = out.reader();
    while (in.hasMore()) {
      switch (in.u8()) {
        case 'p' -> target.put(in.bytesBehind(prefix), in.bytes());
        case 'd' -> target.delete(in.bytesBehind(prefix));
        case 'r' -> target.deleteRange(in.bytesBehind(prefix), in.bytesBehind(prefix));
        default -> throw new FormatException("a batch holds an unknown kind of change");
      }
    }
  }
}
