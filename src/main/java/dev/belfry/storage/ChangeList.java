package dev.belfry.storage;

import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.spi.Storage;
import java.io.IOException;

/** Changes to one region, in the form in which the replicated log carries them. */
public final class ChangeList implements Storage.Changes {
  private final Out out;

  public ChangeList() {
    out = new Out(1024);
  }

  /** Reads back {@link #toArray}. */
  public ChangeList(byte[] encoded) {
    out = new Out(encoded.length).raw(encoded);
  }

  @Override
  public void put(byte[] key, byte[] value) {
    out.u8('p').bytes(key).bytes(value);
  }

  @Override
  public void delete(byte[] key) {
    out.u8('d').bytes(key);
  }

  @Override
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

  /** Writes the hash of each key that is put and starts with this byte. */
  public void writeKeyHashes(byte first, Out hashes) {
    In in = out.reader();
    while (in.hasMore()) {
      int kind = in.u8();
      long hash = in.hashIfStartsWith(first);
      if (kind != 'd') {
        in.skip(in.count());
      }
      if (kind == 'p' && hash != 0) {
        hashes.fixed(hash);
      }
    }
  }

  /** Tells the target each change, with its keys as they were given. */
  public void replay(Storage.Changes target) throws IOException {
    replay(new byte[0], target);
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
