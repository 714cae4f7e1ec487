package dev.belfry.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;

/** A private authority, made with {@code openssl}, that keeps its files in one folder. */
public final class CertificateAuthority {
  private static final String NEW_KEY =
      " -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";

  private final Path folder;

  /** A PEM certificate and its key. */
  public record Issued(Path cert, Path key) {
    /** Puts copies of both files at another pair's paths, and returns that pair. */
    public Issued copyTo(Issued target) throws IOException {
      Files.copy(cert, target.cert, StandardCopyOption.REPLACE_EXISTING);
      Files.copy(key, target.key, StandardCopyOption.REPLACE_EXISTING);
      return target;
    }

    /** Names a pair of files in a folder, without making them. */
    public static Issued in(Path folder, String name) {
      return new Issued(folder.resolve(name + ".crt"), folder.resolve(name + ".key"));
    }
  }

  public CertificateAuthority(Path folder) throws IOException {
    this.folder = Files.createDirectories(folder);
    Files.writeString(folder.resolve("openssl.cnf"), "[req]\ndistinguished_name=dn\n[dn]\n");
    openssl(
        "req -config openssl.cnf -x509 -keyout ca.key -out ca.crt -addext basicConstraints=CA:true -subj /CN="
            + folder.getFileName()
            + NEW_KEY);
  }

  public Path cert() {
    return folder.resolve("ca.crt");
  }

  /** Issues a certificate with this common name, for localhost and the names under it. */
  public Issued issue(String name) throws IOException {
    return issue(name, "DNS:localhost,DNS:*.belfry.test");
  }

  /** Issues a certificate for these names, such as {@code DNS:localhost,IP:127.0.0.1}. */
  public Issued issue(String name, String alternativeNames) throws IOException {
    Files.writeString(folder.resolve("names.cnf"), "subjectAltName=" + alternativeNames + "\n");
    openssl(
        "req -config openssl.cnf -keyout %s.key -out request -subj /CN=%1$s".formatted(name)
            + NEW_KEY);
    openssl(
        "x509 -req -in request -CA ca.crt -CAkey ca.key -CAcreateserial -days 2 -extfile names.cnf -out %s.crt"
            .formatted(name));
    return Issued.in(folder, name);
  }

  /** Runs {@code openssl} in the folder, with arguments that spaces part. */
  public void openssl(String arguments) throws IOException {
    List<String> command = new ArrayList<>(List.of(Tools.require("openssl").toString()));
    command.addAll(List.of(arguments.split(" ")));
    Process process =
        new ProcessBuilder(command).directory(folder.toFile()).redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.onExit().join().exitValue()).as(output).isZero();
  }
}
