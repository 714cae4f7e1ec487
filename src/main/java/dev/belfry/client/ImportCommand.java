package dev.belfry.client;

import com.fasterxml.jackson.databind.JsonNode;
import dev.belfry.client.Lines.Line;
import dev.belfry.request.Bulk;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code belfry import}. */
@Command(
    name = "import",
    description = {
      "Restore the timers of an export, with their states and due times.",
      "It skips ids that are still known, so running it twice is safe."
    })
public final class ImportCommand extends ClientCommand {
  private static final int BATCH_BYTES = 1 << 20;

  @Mixin private Target target = new Target();

  @Parameters(paramLabel = "FILE", arity = "0..1", description = "Default: standard input.")
  private Path file = Path.of("-");

  private long imported;
  private long skipped;
  private long failed;

  @Override
  void run() {
    ApiClient api = target.connect();
    try (InputStream in = file.toString().equals("-") ? System.in : Files.newInputStream(file)) {
      importAll(api, new Lines(in));
    } catch (IOException e) {
      throw CommandFailure.cannot("read " + file, e);
    } catch (CommandFailure e) {
      if (imported > 0) {
        note(counts() + " before it stopped. Running it again is safe.");
      }
      throw e;
    }
    out().println(counts() + ".");
    if (failed > 0) {
      throw new CommandFailure("some lines were not imported: mend them and run it again");
    }
  }

  private void importAll(ApiClient api, Lines lines) throws IOException {
    Progress progress = new Progress(this::note);
    List<Line> batch = new ArrayList<>();
    long bytes = 0;
    for (Line line = lines.next(); line != null; line = lines.next()) {
      // The node would take a first line that starts otherwise for an array, or for UTF-16.
      if (line.utf8().length < 2 || line.utf8()[0] != '{' || line.utf8()[1] == 0) {
        reject(line, "each line must be one JSON object, as belfry export writes it");
        continue;
      }
      batch.add(line);
      bytes += line.utf8().length;
      if (batch.size() == Bulk.MAX_ITEMS || bytes >= BATCH_BYTES) {
        store(api, batch);
        progress.update(counts());
        batch.clear();
        bytes = 0;
      }
    }
    store(api, batch);
  }

  private void store(ApiClient api, List<Line> batch) {
    List<Line> waiting = batch;
    for (int tries = 1; !waiting.isEmpty(); tries++) {
      if (tries > 1) {
        ApiClient.pause();
      }
      waiting = offer(api, waiting, tries == ApiClient.TRIES);
    }
  }

  /** Sends lines, and returns those that the cluster could not take just now. */
  private List<Line> offer(ApiClient api, List<Line> lines, boolean lastTry) {
    HttpResponse<byte[]> answer = api.insist("POST", "/timers/import", join(lines));
    if (answer.statusCode() == 413) {
      if (lines.size() == 1) {
        reject(lines.get(0), ApiClient.reason(answer));
      } else {
        store(api, lines.subList(0, lines.size() / 2));
        store(api, lines.subList(lines.size() / 2, lines.size()));
      }
      return List.of();
    }
    JsonNode results = Json.of(api.checked(answer)).path("results");
    List<Line> again = new ArrayList<>();
    for (int i = 0; i < lines.size(); i++) {
      String reason = results.path(i).path("message").asText().replaceFirst("^line \\d+: ", "");
      switch (results.path(i).path("status").asInt()) {
        case 201 -> imported++;
        case 409 -> skipped++;
        case 503 -> {
          if (lastTry) {
            throw new CommandFailure("the cluster is still unavailable: " + reason);
          }
          again.add(lines.get(i));
        }
        default -> reject(lines.get(i), reason);
      }
    }
    return again;
  }

  private static byte[] join(List<Line> lines) {
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    for (Line line : lines) {
      body.writeBytes(line.utf8());
      body.write('\n');
    }
    return body.toByteArray();
  }

  private void reject(Line line, String reason) {
    failed++;
    note("line " + line.number() + ": " + reason);
  }

  private String counts() {
    return "Imported %d, skipped %d already known, failed %d".formatted(imported, skipped, failed);
  }
}
