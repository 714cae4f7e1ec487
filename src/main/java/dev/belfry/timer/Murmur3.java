package dev.belfry.timer;

/** The steps of 32-bit MurmurHash3 over whole blocks. Guava's hasher cannot be resumed halfway. */
final class Murmur3 {
  private Murmur3() {}

  /** Takes four more bytes, given in little-endian order. */
  static int mix(int state, int block) {
    int scrambled = Integer.rotateLeft(block * 0xcc9e2d51, 15) * 0x1b873593;
    return Integer.rotateLeft(state ^ scrambled, 13) * 5 + 0xe6546b64;
  }

  static int finish(int state, int bytes) {
    int hash = state ^ bytes;
    hash = (hash ^ hash >>> 16) * 0x85ebca6b;
    hash = (hash ^ hash >>> 13) * 0xc2b2ae35;
    return hash ^ hash >>> 16;
  }
}
