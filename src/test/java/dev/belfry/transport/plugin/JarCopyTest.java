package dev.belfry.transport.plugin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(60)
class JarCopyTest {
  @TempDir private Path temporary;
  private Path jar;

  @BeforeEach
  void writeJar(@TempDir Path folder) throws IOException {
    jar = Files.writeString(folder.resolve("a.jar"), "classes");
  }

  @Test
  void copiesLastAsLongAsTheirProcessAndAreRemovedOnceItIsKilled() throws Exception {
    Process other =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path"),
                Holder.class.getName(),
                jar.toString(),
                temporary.toString())
            .start();
    try {
      Path theirs = Path.of(other.inputReader().readLine());
      JarCopy.of(jar, temporary).close();
      assertThat(theirs).hasContent("classes");
    } finally {
      other.destroyForcibly().waitFor();
    }

    JarCopy.of(jar, temporary).close();
    assertThat(temporary).isEmptyDirectory();
  }

  @Test
  void aCopyThatFailsLeavesNothing() {
    assertThatIOException().isThrownBy(() -> JarCopy.of(jar.resolveSibling("gone"), temporary));
    assertThat(temporary).isEmptyDirectory();
  }

  /** Makes two copies, names the first, and holds both until its input ends. */
  static final class Holder {
    private Holder() {}

    public static void main(String[] args) throws IOException {
      try (JarCopy first = JarCopy.of(Path.of(args[0]), Path.of(args[1]));
          JarCopy second = JarCopy.of(first.path(), Path.of(args[1]))) {
        System.out.println(first.path());
        System.out.println(second.path());
        System.in.readAllBytes();
      }
    }
  }
}
