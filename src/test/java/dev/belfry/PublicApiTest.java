package dev.belfry;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.Location;
import java.io.IOException;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Holds what users compile against to a listing, in which a released line must stay for good. */
class PublicApiTest {
  private static final Path LISTING = Path.of("src/test/resources/public-api.txt");
  private static final Pattern PUBLIC_PACKAGES =
      Pattern.compile(".*/dev/belfry/(spi/)?[^/]+\\.class");

  @Test
  void thePublicSignaturesAreThoseListed() throws IOException {
    List<String> signatures = publicTypes().flatMap(PublicApiTest::signatures).toList();
    Path fresh = Files.write(Path.of("target/public-api.txt"), signatures);
    List<String> listed = Files.readAllLines(LISTING);

    assertThat(without(listed, signatures))
        .as("gone or changed, which breaks programs built on an earlier release")
        .isEmpty();
    assertThat(without(signatures, listed))
        .as(
            "new. An interface that users implement may gain only default methods."
                + " To make these public for good: cp %s %s",
            fresh, LISTING)
        .isEmpty();
  }

  private static Stream<Class<?>> publicTypes() {
    return new ClassFileImporter()
            .withImportOption((Location location) -> location.matches(PUBLIC_PACKAGES))
            .importUrl(Belfry.class.getProtectionDomain().getCodeSource().getLocation())
            .stream()
            .<Class<?>>map(JavaClass::reflect)
            .filter(type -> isVisible(type.getModifiers()))
            .sorted(Comparator.comparing(Class::getName));
  }

  private static Stream<String> signatures(Class<?> type) {
    Stream<String> supertypes =
        Stream.concat(
                Stream.ofNullable(type.getGenericSuperclass()),
                Arrays.stream(type.getGenericInterfaces()))
            .filter(parent -> parent != Object.class)
            .map(parent -> type.getName() + " is a " + parent.getTypeName());
    Stream<String> fields =
        Arrays.stream(type.getDeclaredFields())
            .filter(field -> isVisible(field.getModifiers()))
            .map(Field::toGenericString);
    Stream<String> calls =
        Stream.<Executable>concat(
                Arrays.stream(type.getDeclaredConstructors()),
                Arrays.stream(type.getDeclaredMethods()))
            .filter(call -> isVisible(call.getModifiers()) && !call.isSynthetic())
            .map(Executable::toGenericString);
    Stream<String> members = Stream.of(supertypes, fields, calls).flatMap(Stream::sorted);
    return Stream.concat(Stream.of(type.toGenericString()), members.map("  "::concat));
  }

  private static boolean isVisible(int modifiers) {
    return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
  }

  private static List<String> without(List<String> lines, List<String> others) {
    return lines.stream().filter(line -> !others.contains(line)).toList();
  }
}
