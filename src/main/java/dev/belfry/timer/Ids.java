package dev.belfry.timer;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.UUID;
import java.util.function.IntPredicate;
import javax.crypto.Cipher;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/**
 * Makes ids and maps them to partitions. Random bits come from an AES key stream, one for each
 * thread: as hard to guess as {@link SecureRandom}'s, without its lock and system calls.
 */
public final class Ids {
  private static final ThreadLocal<Ids> LOCAL = ThreadLocal.withInitial(Ids::new);
  private static final byte[] ZEROS = new byte[2048];
  private static final byte[] HEX = "0123456789abcdef".getBytes(UTF_8);

  private final Cipher cipher;
  private ByteBuffer bits = ByteBuffer.allocate(0);

  private Ids() {
    byte[] key = new byte[16];
    new SecureRandom().nextBytes(key);
    try {
      cipher = Cipher.getInstance("AES/CTR/NoPadding");
      cipher.init(
          Cipher.ENCRYPT_MODE, new SecretKeySpec(key, "AES"), new IvParameterSpec(new byte[16]));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this JVM has no AES", e);
    }
  }

  /** Returns a version 4 UUID. */
  public static UUID random() {
    Ids ids = LOCAL.get();
    return uuid(4, ids.next(), ids.next());
  }

  /** Returns a version 7 UUID. These sort by time, so storage appends them instead of merging. */
  public static String timerId(long nowMillis) {
    Ids ids = LOCAL.get();
    return uuid(7, nowMillis << 16 | (ids.next() & 0xffff), ids.next()).toString();
  }

  /**
   * Returns a version 7 UUID whose last four digits are drawn again until its partition is wanted.
   * They are the last block that MurmurHash3 takes, so each draw needs only the hash's last steps.
   */
  public static String timerId(long nowMillis, int partitions, IntPredicate wanted) {
    var id = ByteBuffer.wrap(timerId(nowMillis).getBytes(UTF_8)).order(ByteOrder.LITTLE_ENDIAN);
    int last = id.limit() - Integer.BYTES;
    int state = 0;
    for (int i = 0; i < last; i += Integer.BYTES) {
      state = Murmur3.mix(state, id.getInt(i));
    }
    Ids ids = LOCAL.get();
    long random = 0;
    for (int draw = 0; ; draw++, random >>>= 16) {
      random = draw % 4 == 0 ? ids.next() : random;
      int digits = 0;
      for (int i = 0; i < Integer.BYTES; i++) {
        digits = (digits << 8) | HEX[(int) (random >>> (4 * i)) & 0xf];
      }
      int hash = Murmur3.finish(Murmur3.mix(state, digits), id.limit());
      if (wanted.test(Integer.remainderUnsigned(hash, partitions))) {
        return new String(id.putInt(last, digits).array(), UTF_8);
      }
    }
  }

  /** Returns the partition of a timer. Part of the storage format. */
  public static int partition(String timerId, int partitions) {
    int hash = Hashing.murmur3_32_fixed().hashBytes(timerId.getBytes(UTF_8)).asInt();
    return Integer.remainderUnsigned(hash, partitions);
  }

  private static UUID uuid(long version, long high, long low) {
    return new UUID((high & ~0xf000L) | version << 12, low >>> 2 | Long.MIN_VALUE);
  }

  private long next() {
    if (!bits.hasRemaining()) {
      bits = ByteBuffer.wrap(cipher.update(ZEROS));
    }
    return bits.getLong();
  }
}
