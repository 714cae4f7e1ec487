package dev.belfry.timer.json;

import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.io.JsonStringEncoder;
import com.google.common.base.CharMatcher;
import dev.belfry.spi.Callback;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The fields of a callback. */
final class CallbackFields {
  static final String EXAMPLE =
      "{\"transport\": \"http\", \"method\": \"post\", \"uri\": \"https://example.com/hook\"}";

  static final FieldTable<CallbackFields> TABLE =
      new FieldTable<CallbackFields>()
          .original("transport", (callback, value) -> callback.transport = word(value))
          .original("method", (callback, value) -> callback.method = word(value))
          .original("uri", (callback, value) -> callback.uri = value.string())
          .original("headers", (callback, value) -> callback.headers = headers(value))
          .added(
              "timeout",
              (callback, value) ->
                  callback.timeout = Duration.ofMillis(value.doubtedDurationMillis()))
          .otherwise(CallbackFields::keep);

  private static final CharMatcher SPACE = CharMatcher.is(' ');

  /** The transports that have no fields of their own. */
  private static final Set<String> BUILT_IN = Set.of("http", "tcp", "nats");

  private static final int MAX_EXTRAS = 100;

  private @Nullable String transport;
  private @Nullable String method;
  private @Nullable String uri;
  private @Nullable Duration timeout;
  private Map<String, String> headers = Map.of();

  private Map<String, String> extras = Map.of();

  private CallbackFields() {}

  static Callback read(FieldValue value) throws IOException {
    value.expect(JsonToken.START_OBJECT, "an object such as " + EXAMPLE);
    return TABLE.read(value, new CallbackFields()).callback(value);
  }

  private Callback callback(FieldValue value) {
    boolean plugIn = transport != null && !BUILT_IN.contains(transport.toLowerCase(Locale.ROOT));
    if (!plugIn || method == null || uri == null) {
      extras
          .keySet()
          .forEach(name -> FieldTable.warnOfUnknown(value.path() + ".", name, value.warnings()));
    }
    if (transport == null || method == null || uri == null) {
      throw incomplete(value.path());
    }
    Callback callback = Callback.of(transport, method, uri);
    if (plugIn && !callback.method().equals(method)) {
      addExtra(
          "method", '"' + new String(JsonStringEncoder.getInstance().quoteAsString(method)) + '"');
    }
    callback = plugIn && !extras.isEmpty() ? callback.withExtras(extras) : callback;
    callback = timeout == null ? callback : callback.withTimeout(timeout);
    return headers.isEmpty() ? callback : callback.withHeaders(headers);
  }

  /** Whether a field is a plug-in's own is known only once the transport is. */
  private void keep(FieldValue value) throws IOException {
    if (extras.size() >= MAX_EXTRAS) {
      FieldTable.ignore(value);
    } else {
      addExtra(JsonText.wellFormed(value.name()), JsonText.oneLine(value.raw()));
    }
  }

  private void addExtra(String name, String json) {
    extras = extras.isEmpty() ? new LinkedHashMap<>() : extras;
    extras.put(name, json);
  }

  /** Shows the fields to add, with the values that they most likely need. */
  private IllegalArgumentException incomplete(String path) {
    List<String> names = new ArrayList<>();
    List<String> examples = new ArrayList<>();
    String scheme = uri == null ? "" : uri.substring(0, Math.max(0, uri.indexOf("://")));
    boolean named = scheme.matches("(?i)(?!https)[a-z]{1,16}");
    String[][] fields = {
      {"transport", transport, named ? scheme.toLowerCase(Locale.ROOT) : "http"},
      {"method", method, "post"},
      {"uri", uri, "https://example.com/hook"}
    };
    for (String[] field : fields) {
      if (field[1] == null) {
        names.add(path + "." + field[0]);
        examples.add("\"%s\": \"%s\"".formatted(field[0], field[2]));
      }
    }
    return new IllegalArgumentException(
        "%s %s required: add, for example, %s"
            .formatted(
                String.join(" and ", names),
                names.size() == 1 ? "is" : "are",
                String.join(", ", examples)));
  }

  private static String word(FieldValue value) throws IOException {
    return SPACE.trimFrom(value.string());
  }

  private static Map<String, String> headers(FieldValue object) throws IOException {
    object.expect(JsonToken.START_OBJECT, "an object of strings");
    Map<String, String> headers = new LinkedHashMap<>();
    for (FieldValue value = object.nextField(); value != null; value = object.nextField()) {
      if (!value.is(JsonToken.VALUE_STRING)) {
        throw new IllegalArgumentException("each value of " + object.path() + " must be a string");
      }
      headers.put(value.name(), value.string());
    }
    return headers;
  }
}
