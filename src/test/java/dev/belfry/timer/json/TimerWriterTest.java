package dev.belfry.timer.json;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TimerWriterTest {
  @ParameterizedTest
  @CsvSource({
    "http://me:secret@host/a@b,   http://me:********@host/a@b",
    "http://me:se@cret@host,      http://me:********@host",
    "amqp://me:se/cret@host/q,    amqp://me:********@host/q",
    "nats://secret@host:4222/a,   nats://********@host:4222/a",
    "http://host:9000/?to=a@b.c,  http://host:9000/?to=a@b.c",
    "http://[::1]:9000/a@b,       http://[::1]:9000/a@b",
    "mailto:a@b.c,                mailto:a@b.c"
  })
  void masksAUrisCredentialsAndNothingElse(String uri, String shown) {
    assertThat(Masks.mask(uri)).isEqualTo(shown);
  }
}
