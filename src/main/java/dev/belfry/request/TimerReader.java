package dev.belfry.request;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.core.exc.StreamReadException;
import com.fasterxml.jackson.core.io.JsonEOFException;
import dev.belfry.spi.Payload;
import dev.belfry.timer.TimerSpec;
import java.io.IOException;
import java.io.UncheckedIOException;
import org.jspecify.annotations.Nullable;

/**
 * Reads a timer's JSON in one streaming pass. An object in {@code data} is checked but never built:
 * its text is cut from the request as it stands. Thread-safe.
 */
public final class TimerReader {
  /** Skyring ignores fields that it does not know, so its clients may send some. */
  private static final OtherFields IGNORED = (name, json) -> json.skipChildren();

  private final RuleSettings settings;
  private final JsonFactory factory;

  /** Takes the fields that are not part of a {@link TimerSpec}, and must consume each value. */
  @FunctionalInterface
  interface OtherFields {
    void read(String name, JsonParser json) throws IOException;
  }

  /** One item of a bulk request. */
  public record Named(@Nullable String id, TimerSpec spec) {}

  public TimerReader(RuleSettings settings) {
    this.settings = settings;
    // A shared table of names would keep every key of every client's data, and be copied for each.
    this.factory =
        JsonFactory.builder()
            .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
            .streamReadConstraints(
                StreamReadConstraints.builder()
                    .maxNestingDepth(settings.maxDepth())
                    .maxNameLength(Integer.MAX_VALUE)
                    .maxNumberLength(Integer.MAX_VALUE)
                    .build())
            .build();
  }

  /** Reads a timer, or throws {@link IllegalArgumentException} naming what is wrong with it. */
  public TimerSpec read(String text) {
    return read(text, IGNORED);
  }

  TimerSpec read(String text, OtherFields others) {
    SpecFields fields = new SpecFields(text, settings.retry());
    try (JsonParser json = factory.createParser(text)) {
      if (json.nextToken() == null) {
        throw new IllegalArgumentException("the body is empty: send a timer as a JSON object");
      }
      Fields.expect(json, JsonToken.START_OBJECT, "a timer must be a JSON object");
      for (String name = Fields.next(json); name != null; name = Fields.next(json)) {
        if (!fields.read(name, json)) {
          others.read(name, json);
        }
      }
      if (json.nextToken() != null) {
        throw new IllegalArgumentException("invalid JSON: more follows the timer's closing brace");
      }
    } catch (IOException e) {
      throw refusal(e);
    }
    return fields.spec();
  }

  /** Reads a timer that may carry its own {@code id}. */
  public Named readNamed(String text) {
    String[] id = new String[1];
    TimerSpec spec =
        read(
            text,
            (name, json) -> {
              if (name.equals("id")) {
                id[0] = Fields.string(json, name);
              }
              json.skipChildren();
            });
    return new Named(id[0], spec);
  }

  /** Returns the payload that is this text, if it is one JSON object and nothing else. */
  public Payload readObject(String field, String text) {
    try (JsonParser json = factory.createParser(text)) {
      if (json.nextToken() != JsonToken.START_OBJECT || json.skipChildren().nextToken() != null) {
        throw new IllegalArgumentException(field + " must be one JSON object");
      }
    } catch (IOException e) {
      throw new IllegalArgumentException(field + ": " + refusal(e).getMessage(), e);
    }
    return Payload.json(text);
  }

  private RuntimeException refusal(IOException failure) {
    if (failure instanceof StreamConstraintsException) {
      return new IllegalArgumentException(
          "the JSON is nested too deeply: the limit is %d levels (limits:depth)"
              .formatted(settings.maxDepth()));
    }
    if (failure instanceof JsonEOFException) {
      return new IllegalArgumentException("invalid JSON: it ends before its closing brace");
    }
    if (failure instanceof StreamReadException syntax) {
      // Jackson's own message quotes the input, which may be a secret.
      JsonLocation at = syntax.getLocation();
      String line = at.getLineNr() > 1 ? "line " + at.getLineNr() + ", " : "";
      return new IllegalArgumentException(
          "invalid JSON at %scolumn %d: it takes double quotes, and no comment, NaN or last comma"
              .formatted(line, at.getColumnNr()));
    }
    return new UncheckedIOException(failure);
  }
}
