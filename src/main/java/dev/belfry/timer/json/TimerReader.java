package dev.belfry.timer.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.core.exc.StreamReadException;
import com.fasterxml.jackson.core.io.JsonEOFException;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.text.Excerpt;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerEdits;
import dev.belfry.timer.TimerSpec;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Reads a timer's JSON in one streaming pass. An object in {@code data} is checked but never built:
 * its text is cut from the request as it stands. Thread-safe.
 */
public final class TimerReader {

  private final RuleSettings settings;
  private final JsonFactory factory;

  /**
   * What a request's body says.
   *
   * @param echo null unless it is what a {@code GET} showed
   */
  public record Body(
      @Nullable String id, TimerSpec spec, @Nullable EchoedFields echo, boolean paused) {
    /** Returns a timer that was made from this body, paused if the body says so. */
    public Timer applyPause(Timer timer) {
      return paused ? TimerEdits.pause(timer) : timer;
    }
  }

  /** Takes what was read, or refuses it. It may be asked about one body several times. */
  @FunctionalInterface
  public interface Acceptor<B, T> {
    T accept(B read, Warnings warnings);
  }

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
    return read(text, false, (body, warnings) -> body.spec());
  }

  /**
   * Reads what a merge patch makes of a timer. No earlier version took patches, so every faulty
   * field is refused.
   */
  public <T> T readPatched(MergePatch patch, Timer old, Acceptor<Body, T> acceptor) {
    ReadPass pass = new ReadPass(factory, null);
    RequestFields fields =
        parse(
            patch.applyTo(old),
            RequestFields.TABLE,
            new RequestFields(settings.retry(), false),
            pass);
    Body body = fields.body(pass.warnings(), true);
    if (body.echo() == null) {
      pass.warnOfDoubts(patch::sets);
      patch.warnOfNoEffect(body.spec(), pass.warnings());
    }
    return acceptor.accept(body, pass.warnings());
  }

  /** Reads a merge patch, which must be one JSON object. */
  public MergePatch readPatch(String text) {
    checkValue("a patch", text, "one JSON object", JsonToken.START_OBJECT::equals);
    return new MergePatch(text, factory);
  }

  /**
   * Reads a timer likewise, and returns what the acceptor makes of it.
   *
   * @param named whether its {@code id} names it, as in a bulk request
   */
  public <T> T read(String text, boolean named, Acceptor<Body, T> acceptor) {
    return read(
        text,
        RequestFields.TABLE,
        () -> new RequestFields(settings.retry(), named),
        (fields, pass) -> {
          Body body = fields.body(pass.warnings(), false);
          pass.warnOfDoubts(path -> body.echo() == null);
          return acceptor.accept(body, pass.warnings());
        });
  }

  <F, T> T read(
      String text, FieldTable<F> table, Supplier<F> blank, BiFunction<F, ReadPass, T> then) {
    Function<ReadPass, T> attempt = pass -> then.apply(parse(text, table, blank.get(), pass), pass);
    ReadPass whole = new ReadPass(factory, null);
    try {
      return attempt.apply(whole);
    } catch (IllegalArgumentException e) {
      T accepted = whole.optionalFields().isEmpty() ? null : withoutFaultyFields(attempt);
      if (accepted != null) {
        return accepted;
      }
      if (whole.warnings().isEmpty() || e instanceof TooLargeException) {
        throw e;
      }
      // A misspelt field is often why another one is missing.
      throw new IllegalArgumentException(e.getMessage() + "; " + whole.warnings(), e);
    }
  }

  /**
   * Keeps the promise that a body which version 1.0 accepted is still accepted. It is read as that
   * version did, and then its optional fields are added one at a time: there are only as many as
   * the tables have. Returns null if that version refused it too.
   */
  private <T> @Nullable T withoutFaultyFields(Function<ReadPass, T> attempt) {
    Set<String> admitted = new HashSet<>();
    ReadPass plain = new ReadPass(factory, Set.of());
    if (refusal(attempt, plain) != null || plain.hasNewSyntax()) {
      return null;
    }
    List<ReadPass.OptionalField> fields = new ArrayList<>(plain.optionalFields());
    fields.sort(Comparator.comparingInt(ReadPass.OptionalField::rank));
    ReadPass last = new ReadPass(factory, admitted);
    for (ReadPass.OptionalField field : fields) {
      admitted.add(field.path());
      String refusal = refusal(attempt, new ReadPass(factory, admitted));
      if (refusal != null) {
        admitted.remove(field.path());
        last.warnings().accept(field.written() + " is ignored: " + refusal);
      }
    }
    return attempt.apply(last);
  }

  private static @Nullable String refusal(Function<ReadPass, ?> attempt, ReadPass pass) {
    try {
      Objects.requireNonNull(attempt.apply(pass));
      return null;
    } catch (NeverFiresException e) {
      throw e;
    } catch (IllegalArgumentException e) {
      return String.valueOf(e.getMessage());
    }
  }

  private <F> F parse(String text, FieldTable<F> table, F fields, ReadPass pass) {
    try (JsonParser json = factory.createParser(text)) {
      if (json.nextToken() == null) {
        throw new IllegalArgumentException("the body is empty: send a timer as a JSON object");
      }
      if (json.currentToken() != JsonToken.START_OBJECT) {
        throw new IllegalArgumentException("a timer must be a JSON object");
      }
      table.read(new FieldValue(pass, json, text), fields);
      if (json.nextToken() != null) {
        throw new IllegalArgumentException("invalid JSON: more follows the timer's closing brace");
      }
      return fields;
    } catch (IOException e) {
      throw refusal(e);
    }
  }

  /** Returns the payload that is this text, if it is one JSON object or array and nothing else. */
  public Payload readData(String field, String text) {
    checkValue(field, text, "one JSON object or array", JsonToken::isStructStart);
    return Payload.json(text);
  }

  /** Returns whether two payloads are the same but for JSON's spaces, escapes and order of keys. */
  public boolean sameData(Payload one, Payload other) {
    return one.equals(other)
        || (one.kind() == Payload.Kind.JSON
            && other.kind() == Payload.Kind.JSON
            && JsonValues.equal(factory, one.asString(), other.asString()));
  }

  /** Returns an application's callback with its extra fields as they would be read from a body. */
  public Callback readExtras(Callback callback) {
    if (callback.extras().isEmpty()) {
      return callback;
    }
    Map<String, String> extras = new LinkedHashMap<>();
    callback
        .extras()
        .forEach(
            (name, json) -> {
              String field = "the callback's extra field " + Excerpt.quoted(name);
              boolean method = name.equals("method");
              if (!method
                  && CallbackFields.TABLE.names().contains(CallbackFields.TABLE.nameOf(name))) {
                throw new IllegalArgumentException(field + " has the name of one of Belfry's own");
              }
              checkValue(
                  field,
                  json,
                  method ? "a JSON string" : "one JSON value",
                  first -> !method || first == JsonToken.VALUE_STRING);
              extras.put(name, JsonText.oneLine(json));
            });
    return callback.withExtras(extras);
  }

  private void checkValue(String field, String text, String what, Predicate<JsonToken> first) {
    try (JsonParser json = factory.createParser(text)) {
      if (json.nextToken() == null
          || !first.test(json.currentToken())
          || json.skipChildren().nextToken() != null) {
        throw new IllegalArgumentException(field + " must be " + what);
      }
    } catch (IOException e) {
      throw new IllegalArgumentException(field + ": " + refusal(e).getMessage(), e);
    }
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
