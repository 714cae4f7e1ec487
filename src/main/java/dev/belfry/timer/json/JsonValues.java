package dev.belfry.timer.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.google.common.hash.HashCode;
import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import java.io.IOException;
import java.util.Map;
import java.util.TreeMap;

/**
 * Compares JSON by value. It keeps a hash for each member of the open objects, and builds no tree.
 */
final class JsonValues {
  private JsonValues() {}

  /** Numbers are compared as they are written. What the factory cannot parse equals nothing. */
  static boolean equal(JsonFactory factory, String one, String other) {
    try (JsonParser first = factory.createParser(one);
        JsonParser second = factory.createParser(other)) {
      return hash(first, first.nextToken()).equals(hash(second, second.nextToken()));
    } catch (IOException tooDeep) {
      return false;
    }
  }

  private static HashCode hash(JsonParser json, JsonToken token) throws IOException {
    Hasher hasher = Hashing.murmur3_128().newHasher().putInt(token.id());
    if (token == JsonToken.START_OBJECT) {
      Map<String, HashCode> members = new TreeMap<>();
      for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
        members.put(name, hash(json, json.nextToken()));
      }
      members.forEach(
          (name, value) ->
              hasher.putInt(name.length()).putUnencodedChars(name).putBytes(value.asBytes()));
    } else if (token == JsonToken.START_ARRAY) {
      for (JsonToken item = json.nextToken();
          item != JsonToken.END_ARRAY;
          item = json.nextToken()) {
        hasher.putBytes(hash(json, item).asBytes());
      }
    } else {
      hasher.putUnencodedChars(json.getText());
    }
    return hasher.hash();
  }
}
