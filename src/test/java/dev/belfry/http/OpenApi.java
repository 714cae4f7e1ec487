package dev.belfry.http;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import io.vertx.core.json.Json;
import io.vertx.core.json.JsonObject;
import io.vertx.json.schema.Draft;
import io.vertx.json.schema.JsonSchema;
import io.vertx.json.schema.JsonSchemaOptions;
import io.vertx.json.schema.OutputFormat;
import io.vertx.json.schema.OutputUnit;
import io.vertx.json.schema.Validator;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/** Holds requests and answers against the API's description. */
final class OpenApi {
  private static final Set<String> ORDINARY_HEADERS =
      Set.of(
          "content-type",
          "content-length",
          "cache-control",
          "x-content-type-options",
          "www-authenticate");

  private final JsonNode root;
  private final Map<JsonNode, Validator> validators = new HashMap<>();

  /** The routes that have been seen to succeed. */
  final Set<String> exercised = new TreeSet<>();

  OpenApi(String yaml) {
    try {
      root = new YAMLMapper().readTree(yaml);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  Set<String> routes() {
    Set<String> routes = new TreeSet<>();
    for (Map.Entry<String, JsonNode> path : root.get("paths").properties()) {
      for (Map.Entry<String, JsonNode> operation : path.getValue().properties()) {
        if (operation.getValue().has("responses")) {
          routes.add(operation.getKey().toUpperCase(Locale.ROOT) + " " + path.getKey());
        }
      }
    }
    return routes;
  }

  /** The answer must be as described; and so must the request, if all of it was accepted. */
  void check(String request, String body, Answer answer) {
    String[] parts = request.split("[ ?]", 3);
    String path = DestinationRoutes.template(TimerPaths.template(parts[1]));
    JsonNode operation = root.get("paths").path(path).path(parts[0].toLowerCase(Locale.ROOT));
    JsonNode responses = operation.path("responses");
    String status = Integer.toString(answer.status());
    JsonNode response =
        resolve(responses.path(responses.has(status) ? status : status.charAt(0) + "XX"));
    assertThat(response.isObject()).as("%s is described to give %s", request, status).isTrue();
    checkHeaders(path, response, answer);
    if (answer.body().isEmpty() && !path.endsWith("export")) {
      boolean onRequest = response.path("headers").has("preference-applied");
      assertThat(response.has("content") && !onRequest).as("%s has a body", request).isFalse();
    } else {
      checkBody(response, answer.header("content-type").split(";", 2)[0], answer.body());
    }
    if (answer.status() < 300 && !answer.body().contains("\"message\"")) {
      exercised.add(parts[0] + " " + path);
      checkRequest(operation, parts.length > 2 ? parts[2] : "", body);
    }
  }

  private void checkHeaders(String path, JsonNode response, Answer answer) {
    List<String> known = new ArrayList<>(ORDINARY_HEADERS);
    for (Map.Entry<String, JsonNode> header : response.path("headers").properties()) {
      known.add(header.getKey());
      if (resolve(header.getValue()).path("required").asBoolean()) {
        assertThat(answer.headers()).containsKey(header.getKey());
      }
    }
    if (!path.startsWith("/ui")) {
      assertThat(answer.headers().keySet()).isSubsetOf(known);
    }
  }

  private void checkRequest(JsonNode operation, String query, String body) {
    List<String> known = new ArrayList<>(List.of(""));
    operation.path("parameters").forEach(each -> known.add(resolve(each).get("name").asText()));
    for (String pair : query.split("&", -1)) {
      assertThat(pair.split("=", 2)[0]).isIn(known);
    }
    if (!body.isEmpty()) {
      JsonNode described = resolve(operation.path("requestBody"));
      boolean lines = described.get("content").has("application/x-ndjson") && body.startsWith("{");
      checkBody(described, lines ? "application/x-ndjson" : "application/json", body);
    }
  }

  private void checkBody(JsonNode described, String type, String body) {
    assertThat(described.path("content").has(type)).as("%s is described", type).isTrue();
    JsonNode schema = described.get("content").get(type).get("schema");
    if (schema != null) {
      for (String json : type.endsWith("ndjson") ? body.lines().toList() : List.of(body)) {
        OutputUnit result =
            validators.computeIfAbsent(schema, this::validator).validate(Json.decodeValue(json));
        assertThat(result.getValid()).as("%s: %s", json, result.getErrors()).isTrue();
      }
    }
  }

  private Validator validator(JsonNode schema) {
    ObjectNode whole = schema.deepCopy();
    whole.set("$defs", root.at("/components/schemas"));
    return Validator.create(
        JsonSchema.of(new JsonObject(whole.toString().replace("#/components/schemas", "#/$defs"))),
        new JsonSchemaOptions()
            .setDraft(Draft.DRAFT202012)
            .setOutputFormat(OutputFormat.Basic)
            .setBaseUri("urn:belfry"));
  }

  private JsonNode resolve(JsonNode node) {
    return node.has("$ref") ? root.at(node.get("$ref").asText().substring(1)) : node;
  }
}
