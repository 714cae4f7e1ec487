package dev.belfry.codec;

import com.google.common.collect.ImmutableSortedMap;
import java.util.Arrays;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The optional fields at the end of a record, from format 2 on: each is a tag, a length and a
 * value, in order of tag. A reader takes the fields that it knows and keeps the rest, so a field
 * that older nodes may ignore needs no new format. Immutable.
 */
public final class TaggedFields {
  public static final TaggedFields NONE = new TaggedFields(ImmutableSortedMap.of());

  private final SortedMap<Integer, byte[]> values;

  private TaggedFields(SortedMap<Integer, byte[]> values) {
    this.values = values;
  }

  /** Reads fields up to the end of the input. */
  public static TaggedFields read(In in) {
    if (!in.hasMore()) {
      return NONE;
    }
    SortedMap<Integer, byte[]> values = new TreeMap<>();
    while (in.hasMore()) {
      values.put(in.count(), in.bytes());
    }
    return new TaggedFields(values);
  }

  public Out write(Out out) {
    values.forEach((tag, value) -> out.number(tag).bytes(value));
    return out;
  }

  public boolean isEmpty() {
    return values.isEmpty();
  }

  /** Returns a field's value, or the given one if the field is absent. */
  public <T> T get(int tag, Function<In, T> reader, T absent) {
    T value = find(tag, reader);
    return value == null ? absent : value;
  }

  /** Returns a field's value, or null if the field is absent. */
  public <T> @Nullable T find(int tag, Function<In, T> reader) {
    byte[] value = values.get(tag);
    return value == null ? null : reader.apply(new In(value));
  }

  public TaggedFields with(int tag, Consumer<Out> writer) {
    Out value = new Out(16);
    writer.accept(value);
    SortedMap<Integer, byte[]> more = new TreeMap<>(values);
    more.put(tag, value.toArray());
    return new TaggedFields(more);
  }

  /** Returns the fields whose tags are above the last one that the reader knows. */
  public TaggedFields after(int lastKnownTag) {
    SortedMap<Integer, byte[]> rest = values.isEmpty() ? values : values.tailMap(lastKnownTag + 1);
    return rest.isEmpty() ? NONE : new TaggedFields(new TreeMap<>(rest));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof TaggedFields fields && Arrays.equals(bytes(), fields.bytes());
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(bytes());
  }

  @Override
  public String toString() {
    return "tags " + values.keySet();
  }

  private byte[] bytes() {
    return write(new Out(0)).toArray();
  }
}
