package dev.belfry.timer.json;

import com.fasterxml.jackson.core.JsonToken;
import dev.belfry.text.Times;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.State;
import java.io.IOException;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The fields of a request: a timer's, its id, and those that only a {@code GET} shows. A body with
 * the last kind is an <em>echo</em>, which a client has read and is sending back.
 */
final class RequestFields {
  /** What {@link TimerWriter#show} writes besides the request. */
  private static final List<String> SHOWN =
      List.of(
          "due",
          "finished",
          "deliveryId",
          "attempts",
          "totalAttempts",
          "occurrence",
          "history",
          "lastError",
          "waiting");

  static final FieldTable<RequestFields> TABLE = table();

  private final SpecFields spec;
  private final boolean named;
  private @Nullable String id;
  private boolean hasState;
  private String deliveryId = "";
  private @Nullable Long dueMillis;
  private boolean retrying;
  private Set<String> shown = Set.of();

  /** Takes whether {@code id} names the timer, as it does in a bulk request. */
  RequestFields(RetryPolicy defaults, boolean named) {
    this.spec = new SpecFields(defaults);
    this.named = named;
  }

  TimerReader.Body body(Warnings warnings, boolean patched) {
    boolean echo =
        shown.contains("deliveryId")
            || shown.contains("totalAttempts")
            || (hasState && (id != null || shown.contains("due")));
    if (echo && !patched && spec.saysNotPaused()) {
      warnings.accept("paused: false does not end a pause here: use POST /timer/:id/resume");
    }
    if (!echo) {
      shown.forEach(name -> FieldTable.warnOfUnknown("", name, warnings));
    }
    return new TimerReader.Body(
        id,
        spec.spec(echo, warnings),
        echo ? new EchoedFields(deliveryId, retrying ? null : dueMillis) : null,
        spec.paused());
  }

  private static FieldTable<RequestFields> table() {
    FieldTable<RequestFields> table =
        SpecFields.TABLE
            .<RequestFields>within(request -> request.spec)
            .original("id", RequestFields::readId)
            .original("state", RequestFields::readState);
    SHOWN.forEach(name -> table.original(name, (request, value) -> request.note(name, value)));
    return table;
  }

  private static @Nullable Long millisOrNull(String time) {
    try {
      return Times.parseMillis("due", time, null, unheard -> {});
    } catch (IllegalArgumentException notAsItWasShown) {
      return null;
    }
  }

  private void readId(FieldValue value) throws IOException {
    id = named || value.is(JsonToken.VALUE_STRING) ? value.string() : value.raw();
  }

  private void readState(FieldValue value) throws IOException {
    String label = value.is(JsonToken.VALUE_STRING) ? value.string() : "";
    hasState = Arrays.stream(State.values()).anyMatch(state -> state.label().equals(label));
    note("state", value);
  }

  /** None of these can be wrong, since a client's own field may have the same name. */
  private void note(String name, FieldValue value) throws IOException {
    String text = value.is(JsonToken.VALUE_STRING) ? value.string() : "";
    switch (name) {
      case "deliveryId" -> deliveryId = text;
      case "due" -> dueMillis = millisOrNull(text);
      case "attempts" -> retrying = !value.raw().equals("0");
      default -> {}
    }
    value.skip();
    shown = shown.isEmpty() ? new LinkedHashSet<>() : shown;
    shown.add(name);
  }
}
