package dev.belfry.transport.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.belfry.transport.net.Deadlines;
import dev.belfry.transport.process.ChildProtocol.Answer;
import dev.belfry.transport.process.ChildProtocol.Request;
import dev.belfry.transport.process.TetheredProcess.Command;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * One run of a child process, with many requests in flight. A child that breaks the protocol is
 * killed, and when it ends for any reason, all that it has not answered fails.
 *
 * <p>Requests are made on one context. Pipes block, so each has a thread: the writer sends whatever
 * has gathered in one write, and answers complete on the reader's thread.
 */
final class ChildSession {
  private static final int MAX_QUEUED = 65_536;
  private static final int MAX_ANSWER_BYTES = 256 * 1024;
  private static final int MAX_LOG_LINE_BYTES = 8 * 1024;
  private static final long FLOOD_BYTES_A_SECOND = 16 * 1024 * 1024;
  private static final long READY_SECONDS = 15;
  private static final long EXIT_MILLIS = 3000;
  private static final Pending END_OF_INPUT = new Pending(-1, json -> {});

  private final Context context;
  private final Vertx vertx;
  private final TetheredProcess process;
  private final ChildLog log;
  private final Duration timeout;
  private final Deadlines<Pending> deadlines;
  private final BlockingQueue<Pending> outbox = new LinkedBlockingQueue<>();
  private final Map<Long, Pending> pending = new ConcurrentHashMap<>();
  private final Promise<Answer> greeting = Promise.promise();
  private final Promise<String> ended = Promise.promise();
  private final AtomicReference<@Nullable String> killedBecause = new AtomicReference<>();
  private final AtomicLong answers = new AtomicLong();
  private final Thread errorReader;

  private volatile long lastSeq;

  private volatile String lastWords = "";
  private long floodBytes;
  private long floodSecond;

  private static final class Pending {
    final long seq;
    final Request request;
    final Promise<Answer> answer = Promise.promise();
    long answersBefore;
    @Nullable Duration longerTimeout;
    Deadlines.@Nullable Ticket<Pending> ticket;

    Pending(long seq, Request request) {
      this.seq = seq;
      this.request = request;
    }
  }

  private ChildSession(Context context, TetheredProcess process, ChildLog log, Duration timeout) {
    this.context = context;
    this.vertx = context.owner();
    this.process = process;
    this.log = log;
    this.timeout = timeout;
    this.deadlines = new Deadlines<>(context, timeout, this::expire);
    this.errorReader = thread("stderr", this::readErrors);
  }

  /** Starts a process, which must next be greeted. Completes on the context. */
  static Future<ChildSession> spawn(
      Context context, Command command, ChildLog log, Duration timeout) {
    return context
        .executeBlocking(() -> TetheredProcess.start(command), false)
        .map(process -> new ChildSession(context, process, log, timeout));
  }

  Answer greeting() {
    return greeting.future().result();
  }

  /** Completes, on any thread, with why the process has ended. */
  Future<String> ended() {
    return ended.future();
  }

  /** A short timeout is not applied here, where running out of time can end the process. */
  Future<Answer> ask(Request request, @Nullable Duration ownTimeout) {
    if (outbox.size() >= MAX_QUEUED) {
      return Future.failedFuture("the transport's process is too far behind");
    }
    long seq = lastSeq + 1;
    lastSeq = seq;
    Pending next = new Pending(seq, request);
    next.answersBefore = answers.get();
    next.longerTimeout =
        ownTimeout != null && ownTimeout.compareTo(timeout) > 0 ? ownTimeout : null;
    next.ticket = deadlines.add(next, next.longerTimeout);
    pending.put(seq, next);
    outbox.add(next);
    if (ended().isComplete()) {
      failPending();
    }
    return next.answer.future();
  }

  /** Closes the child's input, and kills it if it does not then exit. */
  Future<?> stop() {
    outbox.add(END_OF_INPUT);
    long timer = vertx.setTimer(EXIT_MILLIS, fired -> kill("did not exit"));
    return ended().andThen(done -> vertx.cancelTimer(timer));
  }

  /** Sends the first line. Completes on the context, once the child has answered it. */
  Future<ChildSession> greet(Request first) {
    outbox.add(new Pending(0, first));
    errorReader.start();
    thread("stdin", this::writeRequests).start();
    thread("stdout", this::readAnswers).start();
    long timer =
        vertx.setTimer(
            TimeUnit.SECONDS.toMillis(READY_SECONDS),
            fired -> kill("did not answer its start line within " + READY_SECONDS + " s"));
    return Future.fromCompletionStage(greeting.future().toCompletionStage(), context)
        .andThen(done -> vertx.cancelTimer(timer))
        .map(this);
  }

  private void expire(Pending late) {
    pending.remove(late.seq);
    // A child that still answers other calls is not hung, so only this call fails.
    boolean hung = answers.get() == late.answersBefore;
    Duration allowed = Objects.requireNonNullElse(late.longerTimeout, timeout);
    String silence = "gave no answer within " + allowed.toMillis() + " ms";
    if (hung) {
      kill(silence);
    }
    late.answer.tryFail("the transport's process " + silence);
  }

  boolean isAlive() {
    return killedBecause.get() == null && !ended().isComplete();
  }

  private void kill(String reason) {
    if (killedBecause.compareAndSet(null, reason)) {
      // Listing a process's descendants reads the whole process table.
      thread("kill", process::kill).start();
    }
  }

  private void writeRequests() {
    List<Pending> batch = new ArrayList<>();
    try (JsonGenerator json = ChildProtocol.generator(process.child().getOutputStream())) {
      while (true) {
        batch.add(outbox.take());
        outbox.drainTo(batch);
        for (Pending next : batch) {
          if (next == END_OF_INPUT) {
            return;
          }
          if (!next.answer.future().isComplete()) {
            ChildProtocol.writeLine(json, next.seq, next.request);
          }
        }
        json.flush();
        batch.clear();
      }
    } catch (IOException | InterruptedException closed) {
      // The reader reports the exit. A child that lives on without its input is found hung.
      outbox.clear();
    }
  }

  private void readAnswers() {
    read(process.child().getInputStream(), MAX_ANSWER_BYTES, this::onAnswer);
    String why = awaitExit();
    outbox.add(END_OF_INPUT);
    greeting.tryFail("its process " + why + (lastWords.isEmpty() ? "" : ": " + lastWords));
    ended.complete(why);
    failPending();
  }

  private boolean onAnswer(byte[] bytes, int offset, int length, boolean whole) {
    Answer answer = whole ? ChildProtocol.parse(bytes, offset, length) : null;
    String fault = fault(answer);
    if (answer == null || fault != null) {
      kill(String.valueOf(fault));
      return false;
    }
    if (!greeting.future().isComplete()) {
      greeting.complete(answer);
      return true;
    }
    answers.incrementAndGet();
    Pending answered = pending.remove(answer.seq());
    if (answered != null && deadlines.cancel(answered.ticket)) {
      answered.answer.tryComplete(answer);
    }
    return true;
  }

  /** The line is never quoted: it may be an echo of settings or headers. */
  private @Nullable String fault(@Nullable Answer answer) {
    if (answer == null) {
      return "wrote a line that is not a JSON answer; logs belong on stderr";
    }
    if (!greeting.future().isComplete()) {
      return answer.protocol() == ChildProtocol.VERSION
          ? null
          : "must first answer {\"protocol\":%d}, not protocol %d"
              .formatted(ChildProtocol.VERSION, answer.protocol());
    }
    if (answer.outcome() == null || answer.seq() < 1 || answer.seq() > lastSeq) {
      return "wrote an answer without an outcome and the seq of a request";
    }
    return answers.get() < lastSeq ? null : "wrote more answers than it had requests";
  }

  private void readErrors() {
    read(process.child().getErrorStream(), MAX_LOG_LINE_BYTES, this::onError);
  }

  private boolean onError(byte[] bytes, int offset, int length, boolean whole) {
    long second = TimeUnit.NANOSECONDS.toSeconds(System.nanoTime());
    // Short lines cost more to handle than their bytes suggest.
    floodBytes = (second == floodSecond ? floodBytes : 0) + Math.max(length, 64);
    floodSecond = second;
    if (floodBytes > FLOOD_BYTES_A_SECOND) {
      kill("flooded its stderr");
      return false;
    }
    if (length > 0) {
      log.write(bytes, offset, length);
      // Python and most shells end on the line that says what went wrong.
      if (!greeting.future().isComplete()) {
        lastWords = new String(bytes, offset, length, UTF_8);
      }
    }
    return true;
  }

  private void read(InputStream stream, int maxLineBytes, LineSplitter.Reader reader) {
    try (stream) {
      LineSplitter.read(stream, maxLineBytes, reader);
    } catch (IOException closedByExit) {
      return;
    }
  }

  private String awaitExit() {
    try {
      if (!process.child().waitFor(EXIT_MILLIS, TimeUnit.MILLISECONDS)) {
        kill("closed its stdout");
      }
      int status = process.child().waitFor();
      errorReader.join(EXIT_MILLIS);
      String reason = killedBecause.get();
      return reason == null ? "exited with status " + status : reason;
    } catch (InterruptedException e) {
      process.kill();
      return "was interrupted";
    }
  }

  private void failPending() {
    deadlines.clear(lost -> lost.answer.tryFail("the transport's process " + ended().result()));
    pending.clear();
  }

  private Thread thread(String role, Runnable task) {
    Thread thread = new Thread(task, "belfry-transport-" + log.name() + "-" + role);
    thread.setDaemon(true);
    return thread;
  }
}
