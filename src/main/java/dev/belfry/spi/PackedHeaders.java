package dev.belfry.spi;

import java.util.AbstractMap;
import java.util.AbstractSet;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Headers, in order, as one string and the places where its parts end. An ordinary map spends 120
 * bytes on each header, so a timer with thousands of short ones would fill twelve times its size.
 * Headers are mostly gone through in turn, and a lookup does that too. Immutable.
 */
final class PackedHeaders extends AbstractMap<String, String> {
  private final String text;

  /** Header {@code i} has its name from place {@code 2i}, and its value from {@code 2i + 1}. */
  private final int[] places;

  private PackedHeaders(Map<String, String> headers) {
    StringBuilder joined = new StringBuilder();
    places = new int[2 * headers.size() + 1];
    int next = 1;
    for (Map.Entry<String, String> header : headers.entrySet()) {
      places[next++] = joined.append(Objects.requireNonNull(header.getKey(), "name")).length();
      places[next++] = joined.append(Objects.requireNonNull(header.getValue(), "value")).length();
    }
    text = joined.toString();
  }

  static Map<String, String> copyOf(Map<String, String> headers) {
    return headers instanceof PackedHeaders ? headers : new PackedHeaders(headers);
  }

  @Override
  public int size() {
    return places.length / 2;
  }

  @Override
  public boolean containsKey(@Nullable Object name) {
    return get(name) != null;
  }

  @Override
  public @Nullable String get(@Nullable Object name) {
    if (name instanceof String wanted) {
      for (int i = 0; i + 1 < places.length; i += 2) {
        if (places[i + 1] - places[i] == wanted.length() && text.startsWith(wanted, places[i])) {
          return part(i + 1);
        }
      }
    }
    return null;
  }

  @Override
  public Set<Map.Entry<String, String>> entrySet() {
    return new AbstractSet<>() {
      @Override
      public int size() {
        return PackedHeaders.this.size();
      }

      @Override
      public Iterator<Map.Entry<String, String>> iterator() {
        return new Entries();
      }
    };
  }

  /** The inherited comparison would make a lookup for each header, in quadratic time. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Map<?, ?> map
        && map.size() == size()
        && new HashMap<>(this).equals(new HashMap<>(map));
  }

  @Override
  @SuppressWarnings("RedundantOverride") // It goes with equals.
  public int hashCode() {
    return super.hashCode();
  }

  private String part(int index) {
    return text.substring(places[index], places[index + 1]);
  }

  private final class Entries implements Iterator<Map.Entry<String, String>> {
    private int next;

    @Override
    public boolean hasNext() {
      return next + 1 < places.length;
    }

    @Override
    public Map.Entry<String, String> next() {
      if (!hasNext()) {
        throw new NoSuchElementException();
      }
      next += 2;
      return Map.entry(part(next - 2), part(next - 1));
    }
  }
}
