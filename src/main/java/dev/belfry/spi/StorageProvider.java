package dev.belfry.spi;

import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Path;

/**
 * Opens one kind of {@link Storage}. Belfry finds providers with {@link java.util.ServiceLoader}:
 * name yours in {@code META-INF/services/dev.belfry.spi.StorageProvider}, and test it with {@link
 * StorageContract}.
 */
public interface StorageProvider {
  /**
   * Returns the name that {@code storage:backend} selects it by: lower-case letters, digits and
   * hyphens.
   */
  String name();

  /**
   * Opens the store of one node, creating it if need be. May block.
   *
   * @param folder an existing folder under {@code storage:path}, for this provider's files alone
   * @param settings the {@code storage:*} keys that Belfry does not use itself, without the prefix;
   *     a flag or variable that spells a number or a boolean gives one, and otherwise a string
   * @throws IOException with a message of one line, which the operator sees as the node stops
   */
  Storage open(Path folder, JsonObject settings) throws IOException;
}
