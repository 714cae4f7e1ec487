package dev.belfry.storage.rocksdb;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/**
 * One folder as a disk holds it, worked out from the system calls that {@code strace -f -y -xx}
 * recorded. A file's bytes are safe once the file is synced, and its name once the folder is. A
 * sync covers only what had been done when it began.
 */
final class TracedDisk {
  /** The calls that must be traced. */
  static final String CALLS =
      "openat,write,pwrite64,writev,sendto,lseek,ftruncate,fsync,fdatasync,/^rename,/^unlink";

  private static final int PAGE_BYTES = 4_096;
  private static final Pattern TEXT = Pattern.compile("[<\"]([\\\\x0-9a-f]*)[>\"]");
  private static final String UNFINISHED = " <unfinished ...>";

  private final Path folder;
  private final Map<String, Inode> names = new TreeMap<>();
  private Map<String, Inode> syncedNames = Map.of();
  private final Map<String, Integer> offsetsByDescriptor = new HashMap<>();
  private final Map<String, String> begunByThread = new HashMap<>();
  private final Map<String, Runnable> syncsByThread = new HashMap<>();
  private final Consumer<String> sent;

  private static final class Inode {
    byte[] bytes = {};
    int size;
    byte[] synced = {};

    void resize(int newSize) {
      bytes = newSize > bytes.length ? Arrays.copyOf(bytes, 2 * newSize) : bytes;
      Arrays.fill(bytes, Math.min(size, newSize), Math.max(size, newSize), (byte) 0);
      size = newSize;
    }
  }

  /** Takes a listener for what the process sends on its sockets. */
  TracedDisk(Path folder, Consumer<String> sent) {
    this.folder = folder;
    this.sent = sent;
  }

  /** Takes the next line, and returns whether it ends a call on the folder or one of its files. */
  boolean replay(String line) {
    String thread = line.substring(0, line.indexOf(' '));
    String call = line.substring(thread.length()).strip();
    if (call.startsWith("<... ")) {
      call = begunByThread.remove(thread) + call.substring(call.indexOf('>') + 1);
    } else {
      begin(thread, call);
      if (call.endsWith(UNFINISHED)) {
        begunByThread.put(thread, call.substring(0, call.length() - UNFINISHED.length()));
        return false;
      }
    }
    Runnable sync = syncsByThread.remove(thread);
    int equals = call.lastIndexOf("= ");
    if (equals < 0 || !Character.isDigit(call.charAt(equals + 2))) {
      return false;
    }
    if (sync != null) {
      sync.run();
      return true;
    }
    return finish(call, call.substring(equals + 2));
  }

  /**
   * Writes out what a power cut would leave now.
   *
   * @param luck null to drop all that was not synced, or else what decides which of the pages that
   *     were not synced reached the disk all the same
   */
  void cutPower(Path target, Random luck) throws IOException {
    Files.createDirectories(target);
    for (var entry : (luck != null && luck.nextBoolean() ? names : syncedNames).entrySet()) {
      Inode file = entry.getValue();
      byte[] left = file.synced;
      if (luck != null && file.size >= left.length) {
        left = Arrays.copyOf(left, left.length + luck.nextInt(file.size - left.length + 1));
        for (int at = 0; at < left.length; at += PAGE_BYTES) {
          if (luck.nextBoolean()) {
            System.arraycopy(file.bytes, at, left, at, Math.min(PAGE_BYTES, left.length - at));
          }
        }
      }
      Files.write(target.resolve(entry.getKey()), left);
    }
  }

  private void begin(String thread, String call) {
    if (call.startsWith("fsync(") || call.startsWith("fdatasync(")) {
      String path = texts(call).get(0);
      Inode file = names.get(nameOf(path));
      if (path.equals(folder.toString())) {
        Map<String, Inode> now = new TreeMap<>(names);
        syncsByThread.put(thread, () -> syncedNames = now);
      } else if (file != null) {
        byte[] now = Arrays.copyOf(file.bytes, file.size);
        syncsByThread.put(thread, () -> file.synced = now);
      }
    }
  }

  private boolean finish(String call, String result) {
    String kind = call.substring(0, call.indexOf('('));
    List<String> texts = texts(call);
    if (texts.isEmpty()) {
      return false;
    }
    if (texts.get(0).startsWith("socket:")) {
      sent.accept(String.join("", texts));
      return false;
    }
    List<String> own = texts.stream().map(this::nameOf).filter(name -> !name.isEmpty()).toList();
    if (own.isEmpty()) {
      return false;
    }
    String name = own.get(0);
    if (kind.equals("openat")) {
      Inode file = names.computeIfAbsent(name, created -> new Inode());
      file.resize(call.contains("O_TRUNC") ? 0 : file.size);
      offsetsByDescriptor.put(
          result.replaceAll("<.*", ""), call.contains("O_APPEND") ? file.size : 0);
    } else if (kind.startsWith("rename")) {
      names.put(own.get(1), names.remove(name));
    } else if (kind.startsWith("unlink")) {
      names.remove(name);
    } else if (names.containsKey(name)) {
      change(kind, call, names.get(name), texts, Integer.parseInt(result));
    }
    return true;
  }

  private void change(String kind, String call, Inode file, List<String> texts, int result) {
    String descriptor = call.substring(kind.length() + 1, call.indexOf('<'));
    String last = call.substring(call.lastIndexOf(", ") + 2, call.lastIndexOf(')')).strip();
    switch (kind) {
      case "lseek" -> offsetsByDescriptor.put(descriptor, result);
      case "ftruncate" -> file.resize(Integer.parseInt(last));
      case "write", "pwrite64" -> {
        int at =
            kind.equals("write")
                ? offsetsByDescriptor.merge(descriptor, result, Integer::sum) - result
                : Integer.parseInt(last);
        file.resize(Math.max(file.size, at + result));
        System.arraycopy(texts.get(1).getBytes(ISO_8859_1), 0, file.bytes, at, result);
      }
      default -> throw new AssertionError("a call that this model lacks: " + kind);
    }
  }

  /** Returns the name of a file in the folder, or an empty text for any other. */
  private String nameOf(String path) {
    return path.startsWith(folder + "/") ? path.substring(folder.toString().length() + 1) : "";
  }

  /** Returns a call's paths and buffers, a character for each byte. */
  private static List<String> texts(String call) {
    return TEXT.matcher(call)
        .results()
        .map(
            text ->
                new String(HexFormat.of().withPrefix("\\x").parseHex(text.group(1)), ISO_8859_1))
        .toList();
  }
}
