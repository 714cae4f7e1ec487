package dev.belfry.http;

import dev.belfry.timer.Timer;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Timers;
import dev.belfry.timer.intake.Patcher;
import dev.belfry.timer.json.JsonText;
import dev.belfry.timer.json.MergePatch;
import dev.belfry.timer.json.TimerWriter;
import io.vertx.core.Future;
import io.vertx.core.http.HttpHeaders;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The routes for one timer. */
final class TimerRoutes {

  private static final CharSequence TIMER_ID = HttpHeaders.createOptimized("x-timer-id");

  private static final Pattern UPSERT =
      Pattern.compile("(?i)(?:^|&)upsert(?:=(?:true|1|yes))?(?:&|$)");
  private static final Pattern REPRESENTATION = TimerIntake.preference("return", "representation");

  private final PathPrefix prefix;
  private final Timers timers;
  private final TimerIntake intake;
  private final EchoedPuts echoedPuts;
  private final Exchange.Limit limit;

  TimerRoutes(ApiServices services, PathPrefix prefix) {
    this.prefix = prefix;

    timers = services.timers();
    intake = new TimerIntake(services);
    echoedPuts = new EchoedPuts(timers);
    limit =
        new Exchange.Limit(
            services.rules().settings().maxTimerBytes(), "the timer", "limits:timer");
  }

  void create(Exchange exchange) {
    String header = exchange.request().getHeader(TIMER_ID);
    // Skyring takes an empty header for none.
    String id = header == null || header.isEmpty() ? null : TimerPaths.text(header);
    TimerIntake.Options options = intake.options(exchange.request());
    accept(
        exchange,
        id,
        options,
        read -> {
          if (asksForUpsert(exchange)) {
            options.warn(read, "upsert is ignored on POST /timer: use PUT /timer/:id?upsert=true");
          }
          exchange.await(intake.create(read, options), reply -> stored(exchange, reply, read, 201));
        });
  }

  void replace(Exchange exchange) {
    boolean upsert = asksForUpsert(exchange);
    accept(
        exchange,
        id(exchange),
        intake.options(exchange.request()),
        read ->
            exchange.await(
                echoedPuts.put(read, upsert),
                reply ->
                    stored(
                        exchange, reply, read, upsert && reply instanceof Reply.Done ? 201 : 200)));
  }

  void patch(Exchange exchange) {
    String id = id(exchange);
    TimerIntake.Options options = intake.options(exchange.request());
    exchange.read(
        limit,
        body -> {
          MergePatch patch = intake.readPatch(JsonText.decode(body));
          TimerIntake.Accepted[] latest = new TimerIntake.Accepted[1];
          Function<Timer, Future<Patcher.Edit>> editor =
              old -> {
                latest[0] = intake.patched(patch, old, options);
                Timer edit = latest[0].timer();
                return exchange
                    .here(latest[0].check())
                    .map(new Patcher.Edit(edit, patch.restarts(edit.spec())));
              };
          expect(
              exchange,
              Patcher.patch(timers, id, editor),
              Reply.Done.class,
              done -> stored(exchange, done, latest[0], 200));
        });
  }

  /** Other parameters, and bad ones, have always been ignored on the routes that store timers. */
  static boolean asksForUpsert(Exchange exchange) {
    String query = exchange.request().query();
    return query != null && UPSERT.matcher(query).find();
  }

  void get(Exchange exchange) {
    expect(
        exchange,
        timers.submit(new Command.Get(id(exchange))),
        Reply.Found.class,
        found -> show(exchange, 200, found));
  }

  void cancel(Exchange exchange) {
    expect(
        exchange,
        timers.submit(new Command.Cancel(id(exchange), "")),
        Reply.Cancelled.class,
        done -> exchange.header("x-timer-attempts", Long.toString(done.attempts())).send(202));
  }

  void fire(Exchange exchange) {
    order(exchange, new Command.Fire(id(exchange)));
  }

  void pause(Exchange exchange) {
    order(exchange, new Command.SetPaused(id(exchange), true));
  }

  void resume(Exchange exchange) {
    order(exchange, new Command.SetPaused(id(exchange), false));
  }

  private void order(Exchange exchange, Command.Change command) {
    expect(exchange, timers.submit(command), Reply.Done.class, done -> exchange.send(202));
  }

  private void accept(
      Exchange exchange,
      @Nullable String id,
      TimerIntake.Options options,
      Consumer<TimerIntake.Accepted> then) {
    exchange.read(
        limit,
        body -> {
          TimerIntake.Reading reading = intake.single(JsonText.decode(body), id, options);
          if (reading instanceof TimerIntake.Unresolved echo) {
            exchange.await(
                echoedPuts.resolve(exchange, echo), read -> checked(exchange, read, then));
          } else {
            checked(exchange, (TimerIntake.Accepted) reading, then);
          }
        });
  }

  private static void checked(
      Exchange exchange, TimerIntake.Accepted read, Consumer<TimerIntake.Accepted> then) {
    if (read.check().succeeded()) {
      then.accept(read);
    } else {
      exchange.await(exchange.here(read.check()), passed -> then.accept(read));
    }
  }

  private void stored(Exchange exchange, Reply reply, TimerIntake.Accepted read, int status) {
    if (!(reply instanceof Reply.Done || reply instanceof Reply.Replaced)) {
      exchange.refuse(HttpError.of(reply));
      return;
    }
    if (!read.warnings().isEmpty()) {
      intake.report(read.warnings());
      exchange.header("x-timer-warning", read.warnings().toString());
    }
    exchange.header(HttpHeaders.LOCATION, prefix.path() + TimerPaths.location(read.timer().id()));
    if (!TimerIntake.prefers(exchange.request(), REPRESENTATION)) {
      exchange.send(status);
    } else if (read.generatedId()) {
      represent(exchange, status, new Reply.Found(read.timer(), ""));
    } else {
      // The id may have had a timer whose due time and history stay, so only its owner knows them.
      exchange.await(
          timers.submit(new Command.Get(read.timer().id())),
          now -> represent(exchange, status, now));
    }
  }

  /** The change has been made, so a timer that cannot be read back only leaves the body empty. */
  private static void represent(Exchange exchange, int status, Reply reply) {
    if (reply instanceof Reply.Found found) {
      show(exchange.header("preference-applied", "return=representation"), status, found);
    } else {
      exchange.send(status);
    }
  }

  private static void show(Exchange exchange, int status, Reply.Found found) {
    exchange.sendJson(
        status,
        Exchange.render(
            json -> TimerWriter.show(json, found.timer(), found.waiting(), exchange.mayWrite())));
  }

  private static <T extends Reply> void expect(
      Exchange exchange, Future<Reply> future, Class<T> success, Consumer<T> then) {
    exchange.await(
        future,
        reply -> {
          if (success.isInstance(reply)) {
            then.accept(success.cast(reply));
          } else {
            exchange.refuse(HttpError.of(reply));
          }
        });
  }

  private static String id(Exchange exchange) {
    return TimerPaths.id(exchange.request().path());
  }
}
