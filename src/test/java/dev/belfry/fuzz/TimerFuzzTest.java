package dev.belfry.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import dev.belfry.config.Settings;
import dev.belfry.timer.Ids;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.json.BackupLine;
import dev.belfry.timer.json.EchoedFields;
import dev.belfry.timer.json.Masks;
import dev.belfry.timer.json.RuleSettings;
import dev.belfry.timer.json.TimerReader;
import dev.belfry.timer.json.TimerRules;
import dev.belfry.timer.json.TimerWriter;
import java.io.IOException;
import java.io.StringWriter;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Map;
import org.junit.jupiter.api.Test;

class TimerFuzzTest {
  private static final String BODIES =
      """
      {"timeout":"1d12h","Data":[{"a":1}],"tags":["t"],"retry":{"attempts":3,"Max":"1h","factor":1.5},CALL}
      {"timeout":5000,"created":1893456000000,"attempts":1,"jitter":10,"Tags":["t"],"data":"a",CALL}
      {"at":"2031-01-31 09:00","tz":"utc+2","expires":"5m","id":"a","data":{"b":null},CALL}
      {"cron":"0 0 9 ? * 2-6","timezone":"Europe/Paris","start":"2031-01-01","count":3,CALL}
      {"cron":"rate(5 minutes)","until":2000000000000,"paused":true,CALL}
      {"every":90000,CALL,"onFailure":{"transport":"sms","method":"sendSMS","uri":"u","to":[1]}}
      {"timeout":9,"state":"pending","due":"2030-01-01T00:00:00Z","deliveryId":"d","created":0,CALL}
      """
          .replace(
              "CALL",
              """
              "callback":{"transport":"sms","method":"post","uri":"x://u:p@h/","headers":{"a":"b"},"timeout":9,"k":1}\
              """);

  private final RuleSettings settings = RuleSettings.from(Settings.of(Map.of()));
  private final TimerReader reader = new TimerReader(settings);
  private final TimerRules rules =
      new TimerRules(
          settings, InstantSource.fixed(Instant.parse("2030-01-01T00:00:00Z")), Ids::timerId);

  @Test
  void aBodyIsRefusedOrSurvivesStorageAnExportAndBeingPutBack() {
    new Fuzzer(BODIES)
        .run(
            text -> {
              Timer timer =
                  reader.read(
                      text,
                      true,
                      (body, warnings) -> {
                        Timer accepted = rules.accept(body.id(), body.spec(), null);
                        rules.warn(accepted, warnings);
                        assertThat(warnings.toString()).matches("[ -~]{0,1500}");
                        return accepted;
                      });
              try {
                checkCopies(timer);
              } catch (IOException | IllegalArgumentException e) {
                throw new AssertionError("an accepted timer cannot be read back", e);
              }
            });
  }

  private void checkCopies(Timer timer) throws IOException {
    assertThat(TimerCodec.decode(timer.id(), TimerCodec.encode(timer))).isEqualTo(timer);

    StringWriter line = new StringWriter();
    StringWriter shown = new StringWriter();
    try (JsonGenerator export = new JsonFactory().createGenerator(line);
        JsonGenerator get = new JsonFactory().createGenerator(shown)) {
      BackupLine.write(export, timer);
      TimerWriter.show(get, timer, "", true);
    }
    Timer imported =
        BackupLine.read(
            line.toString(),
            reader,
            rules,
            (read, warnings) -> {
              assertThat(warnings.toString()).isEmpty();
              return read;
            });
    assertThat(imported).isEqualTo(timer);

    TimerSpec echoed =
        reader.read(
            shown.toString(),
            false,
            (body, warnings) -> {
              TimerSpec meant = body.echo().meaning(body.spec(), timer, warnings);
              assertThat(warnings.toString()).isEmpty();
              return Masks.restore(meant, timer.spec());
            });
    assertThat(EchoedFields.keepsSchedule(echoed, timer)).isTrue();
    assertThat(echoed.withWhen(timer.spec().when())).isEqualTo(timer.spec());
  }
}
