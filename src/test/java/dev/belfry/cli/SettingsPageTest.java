package dev.belfry.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.config.Key;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class SettingsPageTest {
  private static final Path PAGE = Path.of("docs/settings.md");

  @Test
  void thePageListsEverySettingAsItIsDeclared() throws IOException {
    String page = Files.readString(PAGE);
    int start = page.indexOf('\n', page.indexOf("<!-- Generated"));
    int end = page.indexOf("<!-- End of");
    String table =
        RunCommand.SCHEMA.keys().stream()
            .map(SettingsPageTest::row)
            .collect(Collectors.joining("", "\n\n| setting | default | |\n|---|---|---|\n", "\n"));
    String expected = page.substring(0, start) + table + page.substring(end);
    Path fresh = Files.writeString(Path.of("target/settings.md"), expected);

    assertThat(page)
        .withFailMessage("the settings have changed: cp %s %s", fresh, PAGE)
        .isEqualTo(expected);
  }

  private static String row(Key<?> key) {
    return "| `%s` | %s | %s%s |\n"
        .formatted(
            key.name(),
            escape(key.shownDefault()),
            escape(key.help()),
            key.defaultValue() instanceof List ? " A list." : "");
  }

  private static String escape(String text) {
    return text.replaceAll("[<|*]", "\\\\$0");
  }
}
