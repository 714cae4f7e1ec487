package dev.belfry.cli.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.belfry.cli.client.Utf8LineReader.Line;
import dev.belfry.timer.json.Bulk;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code belfry import}. */
@Command(
    name = "import",
    sortOptions = false,
    description = {
      "Restore the timers of an export, with their states and due times.",
      "It skips ids that are still known, so running it twice is safe."
    })
public final class ImportCommand extends ClientCommand {
  private static final int BATCH_BYTES = 1 << 20;

  @Mixin private Target target = new Target();

  @Parameters(paramLabel = "FILE", arity = "0..1", description = "Default: standard input.")
  private Path file = Path.of("-");

  @Option(
      names = "--restore",
      paramLabel = "STATES",
      description =
          "Also take back ids that are in history as cancelled, as delivered, or as either, with a comma between.")
  private @Nullable String restore;

  @Option(names = "--paused", description = "Pause each pending timer as it is stored.")
  private boolean paused;

  @Option(names = "--dry-run", description = "Count what would happen, and change nothing.")
  private boolean dryRun;

  @Option(names = "--state", description = "Only timers that were pending, or only dead ones.")
  private @Nullable String state;

  @Option(names = "--tag", description = "Only timers with this tag.")
  private @Nullable String tag;

  @Option(names = "--destination", description = "Only timers that call this scheme://host:port.")
  private @Nullable String destination;

  @Option(names = "--json", description = "Print the counts as JSON, for scripts.")
  private boolean json;

  private long imported;
  private long restored;
  private long leftOut;
  private long skipped;
  private long failed;

  @Override
  void run() {
    ApiClient api = target.connect();
    checkOptions(api);
    try (InputStream in = file.toString().equals("-") ? System.in : Files.newInputStream(file)) {
      importAll(api, new Utf8LineReader(in));
    } catch (IOException e) {
      throw CommandFailure.cannot("read " + file, e);
    } catch (CommandFailure e) {
      if (imported + restored > 0 && !dryRun) {
        note(counts() + " before it stopped. Running it again is safe.");
      }
      throw e;
    }
    out().println(json ? Json.text(countsAsJson()) : counts() + ".");
    if (failed > 0) {
      throw new CommandFailure("some lines were not imported: mend them and run it again");
    }
  }

  /** Version 1.0 ignores the options, and would store what a dry run was only to count. */
  private void checkOptions(ApiClient api) {
    if (path(dryRun).endsWith("?")) {
      return;
    }
    byte[] noTimer = "{}".getBytes(UTF_8);
    if (!Json.of(api.checked(api.insist("POST", path(true), noTimer))).has("dryRun")) {
      throw new CommandFailure("that node's release has no options for import: upgrade it first");
    }
  }

  private String path(boolean onlyCount) {
    return "/timers/import"
        + ApiClient.query(
            "restore",
            restore,
            "paused",
            paused ? "true" : null,
            "dryRun",
            onlyCount ? "true" : null,
            "state",
            state,
            "tag",
            tag,
            "destination",
            destination);
  }

  private void importAll(ApiClient api, Utf8LineReader lines) throws IOException {
    Progress progress = new Progress(this::note);
    List<Line> batch = new ArrayList<>();
    long bytes = 0;
    for (Line line = lines.next(); line != null; line = lines.next()) {
      // The node would take a first line that starts otherwise for an array, or for UTF-16.
      if (line.utf8().length < 2 || line.utf8()[0] != '{' || line.utf8()[1] == 0) {
        reject(line, "each line must be one JSON object, as belfry export writes it");
        continue;
      }
      JsonNode controls = DestinationBackup.read(line.utf8());
      if (controls != null) {
        // Whoever picks timers out of a backup does not want last night's pause back with them.
        if (restore == null && !filtered()) {
          note(DestinationBackup.restore(api, controls, dryRun));
        }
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
    HttpResponse<byte[]> answer = api.insist("POST", path(dryRun), join(lines));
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
      if (results.path(i).has("warning")) {
        warn("line " + lines.get(i).number() + ": " + results.path(i).get("warning").asText());
      }
      switch (results.path(i).path("status").asInt()) {
        case 200 -> restored++;
        case 201 -> imported++;
        case 204 -> leftOut++;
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

  private boolean filtered() {
    return state != null || tag != null || destination != null;
  }

  private String counts() {

    return (dryRun ? "Dry run: would have imported " : "Imported ")
        + imported
        + (restore == null ? "" : ", restored " + restored + " from history")
        + ", skipped "
        + skipped
        + " already known"
        + (filtered() ? ", left out " + leftOut + " by the filter" : "")
        + ", failed "
        + failed;
  }

  private JsonNode countsAsJson() {
    return Json.object()
        .put("dryRun", dryRun)
        .put("imported", imported)
        .put("restored", restored)
        .put("skipped", skipped)
        .put("leftOut", leftOut)
        .put("failed", failed);
  }
}
