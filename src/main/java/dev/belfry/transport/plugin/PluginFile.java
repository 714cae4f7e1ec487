package dev.belfry.transport.plugin;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.io.MoreFiles;
import dev.belfry.transport.process.TetheredProcess.Command;
import dev.belfry.transport.registry.TransportSource;
import dev.belfry.transport.registry.TransportSource.Kind;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot of a file that may be a transport. Two are equal if the file has not changed between
 * them. The static methods block.
 *
 * @param stamp a digest of size, time, identity and permission
 */
record PluginFile(Path path, Kind kind, long stamp) {
  /** Never transports, even on a file system that marks everything executable. */
  private static final Set<String> IGNORED =
      Set.of("bak", "json", "md", "part", "pem", "swp", "tmp", "txt", "yaml", "yml");

  private static final int MAX_MODULE_DEPTH = 4;
  private static final int MAX_SHEBANG_BYTES = 256;

  /** Returns the transports in a folder. */
  static List<PluginFile> in(Path folder) throws IOException {
    List<PluginFile> files = new ArrayList<>();
    for (Path path : children(folder)) {
      String name = path.getFileName().toString();
      boolean skipped =
          name.startsWith("_") || name.endsWith("~") || IGNORED.contains(extension(path));
      PluginFile file = skipped ? null : at(path, false);
      if (file != null) {
        files.add(file);
      }
    }
    return files;
  }

  /**
   * Returns null if there is no transport at this path.
   *
   * @param named whether the user named it, in which case, as for Skyring, any plain file is a
   *     module
   */
  static @Nullable PluginFile at(Path path, boolean named) {
    try {
      Kind kind = kind(path, named);
      return kind == null ? null : new PluginFile(path, kind, stamp(path, 0));
    } catch (IOException goneMeanwhile) {
      return null;
    }
  }

  TransportSource source() {
    return new TransportSource(kind, path);
  }

  /** Returns the file's name without its extension. */
  String stem() {
    return MoreFiles.getNameWithoutExtension(path).toLowerCase(Locale.ROOT);
  }

  /** Returns how to run an executable. Blocks. */
  Command command() throws IOException {
    String shebang = shebang(path);
    boolean runnable = Files.isExecutable(path);
    boolean crlf = shebang.endsWith("\r");
    if (extension(path).equals("py") && (!runnable || shebang.isEmpty() || crlf)) {
      return new Command(List.of("python3", path.toString()), false);
    }
    if (!runnable) {
      throw new IOException("it is not executable: run chmod +x on it");
    }
    if (crlf) {
      throw new IOException("its #! line ends in CRLF: save it with Unix line endings");
    }
    return new Command(List.of(path.toString()), false);
  }

  private static @Nullable Kind kind(Path path, boolean named) throws IOException {
    if (Files.isDirectory(path)) {
      boolean module =
          Files.exists(path.resolve("package.json")) || Files.exists(path.resolve("index.js"));
      return module ? Kind.JAVASCRIPT : null;
    }
    if (!Files.isRegularFile(path)) {
      return null;
    }
    return switch (extension(path)) {
      case "jar" -> Kind.JAR;
      case "js", "cjs" -> Kind.JAVASCRIPT;
      case "py" -> Kind.EXECUTABLE;
      default -> {
        if (Files.isExecutable(path) || !shebang(path).isEmpty()) {
          yield Kind.EXECUTABLE;
        }
        yield named ? Kind.JAVASCRIPT : null;
      }
    };
  }

  private static long stamp(Path path, int depth) throws IOException {
    BasicFileAttributes file = Files.readAttributes(path, BasicFileAttributes.class);
    if (!file.isDirectory()) {
      boolean runnable = Files.isExecutable(path);
      return Objects.hash(path, file.size(), file.lastModifiedTime(), file.fileKey(), runnable);
    }
    long sum = 0;
    for (Path child : depth < MAX_MODULE_DEPTH ? children(path) : List.<Path>of()) {
      // Only code counts, or a module that writes a log beside itself would never stop redeploying.
      if (Files.isDirectory(child)
          || extension(child).endsWith("js")
          || child.endsWith("package.json")) {
        sum += stamp(child, depth + 1);
      }
    }
    return sum;
  }

  private static List<Path> children(Path folder) throws IOException {
    List<Path> children = new ArrayList<>();
    try (DirectoryStream<Path> all = Files.newDirectoryStream(folder)) {
      for (Path child : all) {
        if (!child.getFileName().toString().startsWith(".") && !child.endsWith("node_modules")) {
          children.add(child);
        }
      }
    } catch (DirectoryIteratorException e) {
      throw new IOException(e);
    }
    children.sort(null);
    return children;
  }

  private static String shebang(Path path) throws IOException {
    try (InputStream in = Files.newInputStream(path)) {
      String head = new String(in.readNBytes(MAX_SHEBANG_BYTES), ISO_8859_1) + "\n";
      return head.startsWith("#!") ? head.substring(0, head.indexOf('\n')) : "";
    }
  }

  private static String extension(Path path) {
    return MoreFiles.getFileExtension(path).toLowerCase(Locale.ROOT);
  }
}
