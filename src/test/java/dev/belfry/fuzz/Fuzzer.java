package dev.belfry.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.config.StartException;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.Consumer;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** Makes inputs by swapping, dropping and repeating the words and marks of valid ones. Seeded. */
public final class Fuzzer {
  private static final long SEED = Long.getLong("fuzz.seed", 1);
  private static final int ROUNDS = Integer.getInteger("fuzz.rounds", 3_000);
  private static final Pattern TOKEN = Pattern.compile("(?s)\\d+|\\p{L}+|.");
  private static final List<String> NUMBERS =
      List.of(
          "0 00 1 7 12 13 24 29 31 32 59 60 61 366 1969 2200 9999 10000 2147483647 2147483648 1893456000 9223372036854775807 99999999999999999999 1e999999999 1e-999999999 -1 0.5"
              .split(" "));
  private static final List<String> MARKS =
      List.of(
          "",
          " ",
          "\t",
          "\n",
          "\0",
          "\\",
          "\"",
          "%s",
          "$1",
          "null",
          "true",
          "[]",
          "{}",
          "\u00a0",
          "\u0661",
          "ſ",
          "İ",
          "😀",
          "\\ud800",
          "x".repeat(300));

  private final Random random = new Random(SEED);
  private final List<List<String>> samples;
  private final List<String> tokens;

  public Fuzzer(String lines) {
    samples =
        lines
            .lines()
            .map(line -> TOKEN.matcher(line).results().map(MatchResult::group).toList())
            .toList();
    tokens = samples.stream().flatMap(List::stream).toList();
  }

  /** Fails unless each input is taken, or refused in plain words; and unless both happen often. */
  public void run(Consumer<String> reader) {
    int taken = 0;
    for (int round = 0; round < ROUNDS; round++) {
      String input = next();
      try {
        reader.accept(input);
        taken++;
      } catch (RuntimeException | AssertionError e) {
        if (!isClearRefusal(e)) {
          throw new AssertionError("seed %d, input: %s".formatted(SEED, input), e);
        }
      }
    }
    assertThat(taken).isBetween(ROUNDS / 20, ROUNDS - ROUNDS / 20);
  }

  /** A refusal that the JDK or a library worded names no field. */
  private static boolean isClearRefusal(Throwable e) {
    return (e instanceof IllegalArgumentException || e instanceof StartException)
        && e.getStackTrace().length > 0
        && e.getStackTrace()[0].getClassName().startsWith("dev.belfry.")
        && e.getMessage().length() > 15
        && !e.getMessage().contains("java.");
  }

  private String next() {
    String[] parts = pick(samples).toArray(String[]::new);
    for (int edits = random.nextInt(1, 4); edits > 0; edits--) {
      int at = random.nextInt(parts.length);
      boolean number = parts[at].matches("\\d+");
      parts[at] =
          switch (random.nextInt(8)) {
            case 0 -> pick(MARKS);
            case 1 -> parts[at] + pick(tokens);
            case 2 -> parts[at].repeat(2);
            case 3 -> parts[at].toUpperCase(Locale.ROOT);
            case 4 -> pick(tokens);
            case 5 -> number ? Integer.toString(random.nextInt(32)) : "";
            default -> number ? pick(NUMBERS) : parts[at];
          };
    }
    return String.join("", parts);
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
