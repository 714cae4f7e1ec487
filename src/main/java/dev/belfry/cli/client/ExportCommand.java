package dev.belfry.cli.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.belfry.problem.Problem;
import java.io.IOException;
import java.io.OutputStream;
import java.net.http.HttpResponse;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code belfry export}. */
@Command(
    name = "export",
    description = {
      "Write the backup as JSON lines: all pending and dead timers, and the destinations' pauses and limits.",
      "It needs a write token, and masks nothing."
    })
public final class ExportCommand extends ClientCommand {
  private static final List<String> DAMAGE =
      List.of(Problem.STORAGE_DAMAGED.label(), Problem.UNREADABLE_TIMERS.label());

  @Mixin private Target target = new Target();

  @Parameters(paramLabel = "FILE", arity = "0..1", description = "Default: standard output.")
  private Path file = Path.of("-");

  private long exported;

  /** Why timers may be missing from what was written, or null. */
  private @Nullable String damage;

  @Override
  void run() {
    ApiClient api = target.connect();
    try {
      if (file.toString().equals("-")) {
        export(api, new StandardOutput());
      } else if (Files.exists(file) && !Files.isRegularFile(file)) {
        try (OutputStream pipe = Files.newOutputStream(file)) {
          export(api, pipe);
        }
      } else {
        replaceFile(api, Files.exists(file) ? file.toRealPath() : file.toAbsolutePath());
      }
    } catch (IOException e) {
      throw CommandFailure.cannot("write " + file, e);
    }
    note("Exported " + exported + (exported == 1 ? " timer." : " timers."));
    if (damage != null) {
      throw new CommandFailure("the export may lack timers: " + damage);
    }
  }

  /** A failed export leaves the last good one in place. A temporary file is its owner's alone. */
  private void replaceFile(ApiClient api, Path path) throws IOException {
    Path partial = Files.createTempFile(path.getParent(), "belfry-export", ".partial");
    partial.toFile().deleteOnExit();
    try (FileChannel channel = FileChannel.open(partial, StandardOpenOption.WRITE)) {
      export(api, Channels.newOutputStream(channel));
      channel.force(true);
      Path target = damage == null ? path : Path.of(path + ".incomplete");
      Files.move(partial, target, StandardCopyOption.ATOMIC_MOVE);
      if (damage != null) {
        note("What could be read is in " + target + ".");
      }
    } finally {
      Files.deleteIfExists(partial);
    }
  }

  private void export(ApiClient api, OutputStream out) throws IOException {
    for (String line : DestinationBackup.export(api)) {
      out.write((line + "\n").getBytes(UTF_8));
    }
    Progress progress = new Progress(this::note);
    // Dead timers go last: one that dies meanwhile could else slip behind the cursor.
    for (String state : List.of("pending,firing", "dead")) {
      String cursor = null;
      do {
        String query = ApiClient.query("state", state, "limit", "1000", "cursor", cursor);
        HttpResponse<byte[]> page =
            api.checked(api.insist("POST", "/timers/export" + query, new byte[0]));
        out.write(page.body());
        for (byte b : page.body()) {
          exported += b == '\n' ? 1 : 0;
        }
        progress.update("Exported " + exported);
        cursor = page.headers().firstValue("x-next-cursor").orElse(null);
      } while (cursor != null);
    }
    // A node leaves out what it cannot read, and reports that as a problem.
    for (JsonNode problem : api.read("/cluster").path("problems")) {
      if (DAMAGE.contains(problem.path("kind").asText())) {
        damage = problem.path("message").asText();
      }
    }
  }

  /** {@code System.out} hides a full disk, which would pass a short backup off as whole. */
  private static final class StandardOutput extends OutputStream {
    @Override
    public void write(int b) throws IOException {
      write(new byte[] {(byte) b}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      System.out.write(bytes, offset, length);
      if (System.out.checkError()) {
        throw new IOException("standard output is closed or full");
      }
    }
  }
}
