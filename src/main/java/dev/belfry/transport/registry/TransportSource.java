package dev.belfry.transport.registry;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Where a transport came from: its kind, and its file if it has one. */
public record TransportSource(Kind kind, @Nullable Path file) {
  public static final TransportSource BUILT_IN = new TransportSource(Kind.BUILTIN, null);
  public static final TransportSource EMBEDDED = new TransportSource(Kind.EMBEDDED, null);

  public enum Kind {
    BUILTIN,
    EMBEDDED,
    JAR,
    JAVASCRIPT,
    EXECUTABLE
  }

  /** Returns whether the transport is someone else's code in this JVM, and so may block. */
  boolean isForeign() {
    return kind == Kind.EMBEDDED || kind == Kind.JAR;
  }

  /**
   * Returns whether this may take a name that another has. Skyring has only {@code http} built in,
   * so its users' command lines may load a {@code tcp} or a {@code nats} of their own.
   */
  boolean mayReplace(TransportSource holder, String name) {
    return equals(holder)
        || (kind == Kind.JAVASCRIPT && holder.kind == Kind.BUILTIN && !name.equals("http"));
  }

  @Override
  public String toString() {
    if (file != null) {
      return file.toString();
    }
    return kind == Kind.BUILTIN ? "Belfry itself" : "the application";
  }
}
