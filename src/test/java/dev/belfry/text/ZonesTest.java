package dev.belfry.text;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ZonesTest {
  private final List<String> warnings = new ArrayList<>();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          Europe/Paris                    | Europe/Paris
          ' america/new york '            | America/New_York
          utc                             | UTC
          UTC+2                           | UTC+02:00
          utc+2                           | UTC+02:00
          GMT -3                          | UTC-03:00
          UTC+5:30                        | UTC+05:30
          +02:00                          | +02:00
          W. Europe Standard Time         | Europe/Berlin
          pacific standard time (mexico)  | America/Tijuana
          """)
  void givesAZoneWhoseIdJavaReads(String text, String id) {
    assertThat(Zones.parse("timezone", text, warnings::add).getId()).isEqualTo(id);
    assertThat(warnings).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          EST                             | ambiguous: write America/New_York
          cest                            | Europe/Paris
          IST                             | Asia/Kolkata (+05:30) or Asia/Jerusalem
          JST                             | Asia/Tokyo?
          Paris                           | Europe/Paris?
          Europe/Istambul                 | Europe/Istanbul?
          Pacific Daylight Time           | America/Los_Angeles?
          Eastern Time (US & Canada)      | America/New_York?
          (UTC+01:00) Amsterdam, Berlin   | Europe/Amsterdam?
          UTC+25                          | IANA
          ''                              | IANA
          """)
  void namesTheZoneThatWasProbablyMeant(String text, String cause) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Zones.parse("timezone", text, warnings::add))
        .withMessageContaining(cause);
  }

  @Test
  void warnsOfTheReversedSignInAnEtcZone() {
    assertThat(Zones.parse("timezone", "Etc/GMT+2", warnings::add).getId()).isEqualTo("Etc/GMT+2");
    assertThat(warnings).singleElement().asString().contains("is UTC-02:00");
  }
}
