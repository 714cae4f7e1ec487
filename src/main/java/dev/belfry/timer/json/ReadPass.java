package dev.belfry.timer.json;

import com.fasterxml.jackson.core.JsonFactory;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One reading of a body. A field is <em>optional</em> if version 1.0 ignored it: it was added
 * since, or has another spelling. A pass may leave optional fields out, which is how {@link
 * TimerReader} finds the ones that spoil a body which that version accepted.
 */
final class ReadPass {
  private final JsonFactory factory;
  private final @Nullable Set<String> admitted;
  private final Warnings warnings = new Warnings();
  private Map<String, OptionalField> optionalFields = Map.of();
  private Map<String, String> doubts = Map.of();
  private boolean newSyntax;

  /**
   * An optional field that the body has.
   *
   * @param path as its table spells it, so that a body has only so many
   * @param written as the client spelled it
   * @param rank its place in its table, where it follows the fields that it depends on
   */
  record OptionalField(String path, String written, int rank) {}

  /** Takes the paths of the optional fields to read, or null to read them all. */
  ReadPass(JsonFactory factory, @Nullable Set<String> admitted) {
    this.factory = factory;
    this.admitted = admitted;
  }

  JsonFactory factory() {
    return factory;
  }

  Warnings warnings() {
    return warnings;
  }

  /** Notes an optional field, and returns whether to read it. */
  boolean admits(OptionalField field) {
    if (optionalFields.isEmpty()) {
      optionalFields = new LinkedHashMap<>();
    }
    optionalFields.put(field.path(), field);
    return admitted == null || admitted.contains(field.path());
  }

  Collection<OptionalField> optionalFields() {
    return optionalFields.values();
  }

  /**
   * Notes a warning that is due only if a client wrote the field, and did not just send it back.
   */
  void doubt(String path, String warning) {
    doubts = doubts.isEmpty() ? new LinkedHashMap<>() : doubts;
    doubts.put(path, warning);
  }

  void warnOfDoubts(Predicate<String> written) {
    doubts.forEach(
        (path, warning) -> {
          if (written.test(path)) {
            warnings.accept(warning);
          }
        });
  }

  /** Notes a value that version 1.0 refused, so that no client relies on what it ignored here. */
  void sawNewSyntax() {
    newSyntax = true;
  }

  boolean hasNewSyntax() {
    return newSyntax;
  }
}
