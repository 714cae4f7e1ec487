package dev.belfry.promise;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * What clients asked, what they were told and what receivers got, for {@link Promises} to judge.
 * Any thread may record.
 *
 * <p>"Before" means recorded earlier, so record a request before sending it and an answer after
 * getting it. Clocks are used only for what is promised in terms of time. Every create and replace
 * stores a <em>version</em>: a string that no other uses, sent as the timer's data so that a call
 * shows which request it came from.
 */
public final class History {
  private static final long NEVER = Long.MAX_VALUE;

  private final List<Request> requests = new ArrayList<>();
  private final List<Call> calls = new ArrayList<>();
  private final List<Fault> faults = new ArrayList<>();

  private final Map<String, SeriesStory> series = new LinkedHashMap<>();
  private boolean sideStreams;
  private long step;

  enum Verb {
    CREATE,
    REPLACE,
    /** Becomes a create or a replace once it is answered, and until then may be either. */
    UPSERT,
    CANCEL
  }

  enum Answer {
    /** A 503, a lost answer or none yet: the request may take effect at any time, or never. */
    UNKNOWN,
    DONE,
    NOT_FOUND,
    CONFLICT
  }

  /** Records a create that is about to be sent; the timer may not fire before {@code dueMillis}. */
  public Request create(String id, String version, long dueMillis) {
    return send(Verb.CREATE, id, version, dueMillis);
  }

  /** Records a replace, or a patch that restarts the countdown, that is about to be sent. */
  public Request replace(String id, String version, long dueMillis) {
    return send(Verb.REPLACE, id, version, dueMillis);
  }

  /** Records an upsert that is about to be sent. */
  public Request upsert(String id, String version, long dueMillis) {
    return send(Verb.UPSERT, id, version, dueMillis);
  }

  /** Begins the record of a series, whose id nothing else uses. */
  public synchronized SeriesStory series(String id, SeriesStory.Plan plan) {
    return series.computeIfAbsent(id, unused -> new SeriesStory(id, plan));
  }

  /** Records a cancel that is about to be sent. */
  public Request cancel(String id) {
    return send(Verb.CANCEL, id, "", 0);
  }

  /**
   * Records a call, before the receiver answers it.
   *
   * @param nowMillis by the caller's clock, where clocks differ
   * @param accepted whether the receiver answers with success
   */
  public synchronized void called(
      String id, String version, String deliveryId, int attempt, long nowMillis, boolean accepted) {
    calls.add(new Call(id, version, deliveryId, attempt, nowMillis, accepted, ++step));
  }

  /**
   * Records such a span in which some clock was wrong by this much, either way. Calls are recorded
   * by their nodes' clocks, and a series follows its owner's clock back or ahead on its grid.
   */
  public synchronized void clockFault(long fromMillis, long toMillis, long stepMillis) {
    for (long step : List.of(-stepMillis, 0L, stepMillis)) {
      faults.add(new Fault(fromMillis + step, toMillis + step, stepMillis != 0));
    }
  }

  /** Records that a fault may have cut short the calls made in this span, so they may repeat. */
  public synchronized void fault(long fromMillis, long toMillis) {
    faults.add(new Fault(fromMillis, toMillis, false));
  }

  /**
   * Says whether the cluster has side streams, with which a fault can give two calls one number.
   */
  public synchronized void sideStreams(boolean present) {
    sideStreams = present;
  }

  synchronized boolean hasSideStreams() {
    return sideStreams;
  }

  private synchronized Request send(Verb verb, String id, String version, long dueMillis) {
    Request request = new Request(verb, id, version, dueMillis, ++step);
    requests.add(request);
    return request;
  }

  synchronized List<Request> requests() {
    return List.copyOf(requests);
  }

  synchronized List<Call> calls() {
    return List.copyOf(calls);
  }

  synchronized List<SeriesStory> series() {
    return List.copyOf(series.values());
  }

  synchronized List<Fault> faults() {
    return List.copyOf(faults);
  }

  /** A request. Its outcome is unknown until one of these methods is called. */
  public final class Request {
    Verb verb;
    final String id;
    final String version;
    final long dueMillis;
    final long sentStep;
    Answer answer = Answer.UNKNOWN;
    long answeredStep = NEVER;
    long answeredMillis = NEVER;
    long attempts;

    /** Whether the answer said that no live timer had the id. */
    boolean foundNone;

    private Request(Verb verb, String id, String version, long dueMillis, long sentStep) {
      this.verb = verb;
      this.id = id;
      this.version = version;
      this.dueMillis = dueMillis;
      this.sentStep = sentStep;
    }

    /** The create or replace was acknowledged. Where clocks differ, give the one most ahead. */
    public void done(long nowMillis) {
      answer(Answer.DONE, nowMillis, 0);
    }

    /** The upsert was acknowledged, and said whether it had replaced a live timer. */
    public void upserted(boolean replaced, long nowMillis) {
      synchronized (History.this) {
        verb = replaced ? Verb.REPLACE : Verb.CREATE;
        foundNone = !replaced;
        done(nowMillis);
      }
    }

    /** The cancel was acknowledged, and said that this many attempts had ever started. */
    public void cancelled(long attempts) {
      answer(Answer.DONE, NEVER, attempts);
    }

    public void notFound() {
      synchronized (History.this) {
        foundNone = true;
        answer(Answer.NOT_FOUND, NEVER, 0);
      }
    }

    public void conflict() {
      answer(Answer.CONFLICT, NEVER, 0);
    }

    private void answer(Answer answer, long nowMillis, long attempts) {
      synchronized (History.this) {
        this.answer = answer;
        this.answeredStep = ++step;
        this.answeredMillis = nowMillis;
        this.attempts = attempts;
      }
    }

    boolean mayBe(Verb kind) {
      return verb == kind || (verb == Verb.UPSERT && kind != Verb.CANCEL);
    }

    boolean acknowledged() {
      return answer == Answer.DONE;
    }

    boolean mayHaveTakenEffect() {
      return answer == Answer.DONE || answer == Answer.UNKNOWN;
    }

    /** Returns whether this was surely over before the other began. */
    boolean precedes(Request other) {
      return answeredStep < other.sentStep;
    }

    @Override
    public String toString() {
      String what = verb == Verb.CANCEL ? "CANCEL" : verb + " " + version + " due " + dueMillis;
      String when = answeredStep == NEVER ? "" : " at step " + answeredStep;
      String time = answeredMillis == NEVER ? "" : ", time " + answeredMillis;
      String count = verb == Verb.CANCEL && acknowledged() ? ", attempts " + attempts : "";
      return "step " + sentStep + ": " + what + " -> " + answer + when + time + count;
    }
  }

  record Call(
      String id,
      String version,
      String deliveryId,
      int attempt,
      long millis,
      boolean accepted,
      long step) {
    @Override
    public String toString() {
      return "step %d: call of %s, attempt %d, delivery %s, time %d%s"
          .formatted(step, version, attempt, deliveryId, millis, accepted ? "" : ", refused");
    }
  }

  record Fault(long fromMillis, long toMillis, boolean clockStepped) {
    boolean covers(Call call) {
      return covers(call.millis());
    }

    boolean covers(long millis) {
      return fromMillis <= millis && millis <= toMillis;
    }
  }
}
