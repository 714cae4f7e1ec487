package dev.belfry.config;

import dev.belfry.config.Settings.Given;
import java.io.File;
import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Warns of the variables and files that Skyring takes settings from, and Belfry does not. They are
 * not read, because a node that runs beside them today would then change at its next start.
 */
final class SkyringSources {
  /** Skyring's settings whose names are one word, and which it reads in any letter case. */
  private static final Set<String> SINGLE_WORDS =
      Set.of("seeds", "transport", "autobalance", "port");

  private SkyringSources() {}

  static void warn(
      Settings settings, Map<String, String> environment, Path folder, Consumer<String> warnings) {
    String config = settings.get(Sources.CONFIG);
    new TreeMap<>(environment)
        .forEach(
            (variable, text) -> {
              String word = variable.toLowerCase(Locale.ROOT);
              if (text.isEmpty()) {
                return;
              }
              if (SINGLE_WORDS.contains(word) && !isCovered(settings.given().get(word), text)) {
                warnings.accept(ignoring("the variable " + variable, "name it " + word));
              } else if (word.equals("conf") && !isSameFile(text, config)) {
                warnings.accept(ignoring("the variable " + variable, "name it config"));
              } else if (word.equals("etcd__hosts")) {
                warnings.accept(
                    ignoring("the settings in etcd", "put them in a file, and give --config"));
              }
            });
    for (String file : files(environment, folder)) {
      if (new File(file).isFile() && !isSameFile(file, config)) {
        warnings.accept(ignoring(file, "to read it, give --config=" + file));
      }
    }
  }

  /** A flag beats the variable in Skyring too, and a lookup may have taken its value. */
  private static boolean isCovered(@Nullable Given given, String text) {
    return given != null && (!given.source().startsWith("file ") || given.raw().equals(text));
  }

  private static Set<String> files(Map<String, String> environment, Path folder) {
    String stage = environment.getOrDefault("NODE_ENV", "development");
    return new LinkedHashSet<>(
        List.of(
            folder + "/skyring.json",
            folder + "/skyring." + stage + ".json",
            environment.getOrDefault("PROJECT_ROOT", folder.toString()) + "/skyring.json",
            environment.getOrDefault("HOME", folder.toString()) + "/.config/skyring.json",
            "/etc/skyring.json"));
  }

  /** Returns false if either does not exist. */
  private static boolean isSameFile(String one, String other) {
    try {
      return !other.isEmpty() && Path.of(one).toRealPath().equals(Path.of(other).toRealPath());
    } catch (IOException | InvalidPathException e) {
      return false;
    }
  }

  private static String ignoring(String what, String advice) {
    return "ignoring " + what + ", which Skyring would have read: " + advice;
  }
}
