package dev.belfry.timer.command;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A value that may be absent, as bytes: a flag, and then the value if there is one. */
final class OptionalCodec {
  private OptionalCodec() {}

  static <T> @Nullable T read(In in, Function<In, T> reader) {
    return in.flag() ? reader.apply(in) : null;
  }

  static <T> Out write(Out out, @Nullable T value, BiConsumer<Out, T> writer) {
    out.flag(value != null);
    if (value != null) {
      writer.accept(out, value);
    }
    return out;
  }
}
