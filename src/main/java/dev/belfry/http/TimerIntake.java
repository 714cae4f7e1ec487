package dev.belfry.http;

import dev.belfry.codec.Feature;
import dev.belfry.logging.Loggers;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.intake.CallbackCheck;
import dev.belfry.timer.json.BackupLine;
import dev.belfry.timer.json.EchoedFields;
import dev.belfry.timer.json.Masks;
import dev.belfry.timer.json.MergePatch;
import dev.belfry.timer.json.TimerReader;
import dev.belfry.timer.json.TimerRules;
import dev.belfry.timer.json.Warnings;
import io.vertx.core.Future;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Turns a body into a timer that may be stored, for every route that takes one. Reading is safe on
 * any thread; {@link #report} belongs to one event loop.
 */
final class TimerIntake {
  private static final Logger LOG = Loggers.of(TimerIntake.class);
  private static final long QUIET_NANOS = TimeUnit.MINUTES.toNanos(1);
  private static final CharSequence TRACEPARENT = HttpHeaders.createOptimized("traceparent");
  private static final CharSequence PREFER = HttpHeaders.createOptimized("prefer");
  private static final Pattern STRICT = preference("handling", "strict");

  private final ApiServices services;
  private final TimerRules rules;
  private final TimerReader reader;
  private long quietUntil = System.nanoTime();

  /** What a request's headers say about every timer in it. */
  record Options(@Nullable String traceparent, boolean strict) {
    /** Adds a warning to a timer that has been read, or refuses it for that. */
    void warn(Accepted read, String warning) {
      read.warnings().accept(warning);
      enforce(read.warnings());
    }

    /** Refuses a timer that has warnings, if it is to be read strictly. */
    void enforce(Warnings warnings) {
      if (strict && !warnings.isEmpty()) {
        throw new IllegalArgumentException("strict reading refuses this warning: " + warnings);
      }
    }
  }

  /** What a body came to. */
  sealed interface Reading {}

  /**
   * A timer that has passed the rules.
   *
   * @param check its transport's verdict, which a plug-in may have yet to give, on any thread
   * @param amendment null unless it is an echo of a series, or one that keeps the stored schedule
   */
  record Accepted(
      Timer timer,
      boolean generatedId,
      Future<Void> check,
      Warnings warnings,
      EchoedPuts.@Nullable Amendment amendment)
      implements Reading {}

  /** An echo, or a body with masks, whose meaning depends on the timer that has its id. */
  final class Unresolved implements Reading {
    private final String text;
    private final String id;
    private final boolean named;
    private final Options options;

    private Unresolved(String text, String id, boolean named, Options options) {
      this.text = text;
      this.id = id;
      this.named = named;
      this.options = options;
    }

    String id() {
      return id;
    }

    Accepted against(@Nullable Timer stored) {
      return enforce(
          options,
          reader.read(
              text, named, (body, warnings) -> accept(id, body, stored, options, warnings)));
    }
  }

  TimerIntake(ApiServices services) {
    this.services = services;
    rules = services.rules();
    reader = new TimerReader(rules.settings());
  }

  Options options(HttpServerRequest request) {
    boolean strict = rules.settings().strict() || prefers(request, STRICT);
    return new Options(request.getHeader(TRACEPARENT), strict);
  }

  /** Returns what finds one preference in a {@code Prefer} header (RFC 7240). */
  static Pattern preference(String name, String value) {
    return Pattern.compile("(?i)(?:^|[,;])\\s*+" + name + "\\s*+=\\s*+\"?" + value + "\\b");
  }

  static boolean prefers(HttpServerRequest request, Pattern preference) {
    return request.headers().contains(PREFER)
        && preference.matcher(String.join(",", request.headers().getAll(PREFER))).find();
  }

  /** Reads a timer whose id, if it has one, came in the path or a header. */
  Reading single(String text, @Nullable String id, Options options) {
    return read(text, id, false, options);
  }

  /** Reads an item of a bulk request. */
  Reading item(String text, Options options) {
    return read(text, null, true, options);
  }

  MergePatch readPatch(String text) {
    return reader.readPatch(text);
  }

  /** Reads what a patch makes of a live timer. */
  Accepted patched(MergePatch patch, Timer old, Options options) {
    return enforce(
        options,
        reader.readPatched(
            patch,
            old,
            (body, warnings) -> {
              if (body.id() != null && !body.id().equals(old.id())) {
                throw new IllegalArgumentException("id cannot be changed");
              }
              TimerSpec spec = patch.keepingCountdown(old, meaning(body, old, warnings));

              Timer edit = body.applyPause(rules.acceptEdit(old.id(), spec, null));
              if (!spec.when().equals(old.spec().when())) {
                rules.warn(edit, warnings);
              }
              return new Accepted(edit, false, check(edit), warnings, null);
            }));
  }

  /** Reads a line of an export. */
  Accepted backup(String text, Options options) {
    return enforce(
        options,
        BackupLine.read(
            text,
            reader,
            rules,
            (timer, warnings) -> new Accepted(timer, false, check(timer), warnings, null)));
  }

  /** Creates a timer, and warns a receiver that tried to set its own timer again that way. */
  Future<Reply> create(Accepted read, Options options) {
    Future<Reply> reply =
        services.timers().submit(new Command.Create(read.timer(), read.generatedId()));
    return read.generatedId() ? reply : reply.map(answer -> noteRepeat(answer, read, options));
  }

  /** Counts a timer that was accepted with warnings, and now and then logs one. */
  void report(Warnings warnings) {
    services.monitoring().warned().run();
    long now = System.nanoTime();
    if (now - quietUntil >= 0) {
      quietUntil = now + QUIET_NANOS;
      LOG.warn(
          "Accepted a timer with a warning; others in the next minute may only be counted: {}",
          warnings);
    }
  }

  private Reading read(String text, @Nullable String given, boolean named, Options options) {
    Reading reading =
        reader.<Reading>read(
            text,
            named,
            (body, warnings) -> {
              String id = named ? body.id() : given;
              return id != null && (body.echo() != null || Masks.appearIn(body.spec()))
                  ? new Unresolved(text, rules.checkId(id), named, options)
                  : accept(id, body, null, options, warnings);
            });
    return reading instanceof Accepted accepted ? enforce(options, accepted) : reading;
  }

  private Accepted accept(
      @Nullable String id,
      TimerReader.Body body,
      @Nullable Timer stored,
      Options options,
      Warnings warnings) {
    if (body.id() != null && !body.id().equals(id) && body.echo() == null) {
      warnings.accept("id is ignored in the body: give it in the x-timer-id header");
    }
    TimerSpec spec = meaning(body, stored, warnings);
    Timer timer = body.applyPause(rules.accept(id, spec, options.traceparent()));
    rules.warn(timer, warnings);
    var amendment =
        body.echo() == null || stored == null ? null : EchoedPuts.Amendment.of(stored, timer);
    return new Accepted(timer, id == null, check(timer), warnings, amendment);
  }

  private TimerSpec meaning(TimerReader.Body body, @Nullable Timer stored, Warnings warnings) {
    EchoedFields echo = body.echo();
    TimerSpec spec = echo == null ? body.spec() : echo.meaning(body.spec(), stored, warnings);
    if (echo != null
        && stored != null
        && reader.sameData(spec.payload(), stored.spec().payload())) {
      // A client that parsed the data has written it out in its own way.
      spec = spec.withPayload(stored.spec().payload());
    }
    spec = Masks.restore(spec, stored == null ? null : stored.spec());
    CallbackCheck.checkData(spec, services.acceptsArrays());
    // Version 1.0 took such a body and dropped these, so an upgrade must not begin to refuse it.
    String refusal =
        spec.callback().extras().isEmpty()
            ? null
            : services.timers().overview().format().refusal(Feature.CALLBACK_EXTRAS);
    if (refusal == null) {
      return spec;
    }
    warnings.accept("the callback's further fields and its method's case are dropped: " + refusal);
    return spec.withoutExtras();
  }

  private Future<Void> check(Timer timer) {
    Future<Void> check = CallbackCheck.of(timer.spec(), services.callbackCheck());
    // Thrown, so that the reader can try the body without the field at fault.
    if (check.cause() instanceof IllegalArgumentException refusal) {
      throw refusal;
    }
    return check;
  }

  private static Reply noteRepeat(Reply reply, Accepted read, Options options) {
    if (reply instanceof Reply.Done done && done.metItsCall()) {
      options.warn(
          read,
          "nothing was made, as this timer exists and its call is in flight: to set it again from inside the call, use PUT /timer/:id?upsert=true");
    }
    return reply;
  }

  private static Accepted enforce(Options options, Accepted accepted) {
    options.enforce(accepted.warnings());
    return accepted;
  }
}
