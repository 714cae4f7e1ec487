package com.example.reminders;

import dev.belfry.Belfry;
import dev.belfry.TimerRequest;
import dev.belfry.spi.Callback;
import java.time.Duration;
import java.util.concurrent.CompletionStage;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** Sets a reminder for {@code POST /reminders?order=7&seconds=60}, and answers with its id. */
@RestController
class ReminderController {
  private final Belfry belfry;

  ReminderController(Belfry belfry) {
    this.belfry = belfry;
  }

  @PostMapping("/reminders")
  CompletionStage<String> remind(@RequestParam long order, @RequestParam long seconds) {
    Callback callback = Callback.of("remind", "send", "order/" + order);
    return belfry
        .create(TimerRequest.after(Duration.ofSeconds(seconds), callback))
        .toCompletionStage();
  }
}
