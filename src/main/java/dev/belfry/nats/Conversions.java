package dev.belfry.nats;

import io.nats.client.Message;
import io.nats.client.impl.Headers;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Between the client's messages and ours. */
final class Conversions {
  private Conversions() {}

  static @Nullable Headers toHeaders(Map<String, String> headers) {
    if (headers.isEmpty()) {
      return null;
    }
    Headers converted = new Headers();
    headers.forEach((name, value) -> converted.put(name, value));
    return converted;
  }

  static NatsMessage toMessage(Message message) {
    Map<String, String> headers =
        message.hasHeaders() ? firstValues(message.getHeaders()) : Map.of();
    int status = message.isStatusMessage() ? message.getStatus().getCode() : 0;
    byte[] body = message.getData();
    return new NatsMessage(
        message.getSubject(),
        message.getReplyTo(),
        headers,
        status,
        body == null ? new byte[0] : body);
  }

  private static Map<String, String> firstValues(Headers headers) {
    Map<String, String> values = new HashMap<>();
    headers.forEach((name, all) -> values.put(name, all.get(0)));
    return values;
  }
}
