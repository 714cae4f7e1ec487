package dev.belfry.http;

import io.vertx.core.json.JsonObject;
import java.util.Map;

/** An HTTP answer. Header names are in lower case. */
record Answer(int status, Map<String, String> headers, String body) {
  String header(String name) {
    return headers.get(name);
  }

  JsonObject json() {
    return new JsonObject(body);
  }

  String message() {
    return json().getString("message");
  }
}
