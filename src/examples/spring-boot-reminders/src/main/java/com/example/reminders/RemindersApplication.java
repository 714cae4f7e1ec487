package com.example.reminders;

import dev.belfry.Belfry;
import dev.belfry.spi.Outcome;
import io.vertx.core.Future;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;

/** A Spring Boot application whose reminders outlive it. */
@SpringBootApplication
public class RemindersApplication {
  private static final Logger LOG = LoggerFactory.getLogger(RemindersApplication.class);

  /** Starts the application. */
  public static void main(String[] args) {
    SpringApplication.run(RemindersApplication.class, args);
  }

  /** Spring would call {@code close()} and not wait for it, so {@link #closeBelfry} does that. */
  @Bean(destroyMethod = "")
  Belfry belfry(@Value("${belfry.port}") int port, @Value("${belfry.storage}") String storage) {
    return Belfry.builder()
        .set("port", port)
        .set("storage:path", storage)
        .transport(
            "remind",
            delivery -> {
              LOG.info("Reminding {}", delivery.callback().uri());
              return Future.succeededFuture(Outcome.delivered());
            })
        .start()
        .await();
  }

  @Bean
  DisposableBean closeBelfry(Belfry belfry) {
    return () -> belfry.close().await();
  }
}
