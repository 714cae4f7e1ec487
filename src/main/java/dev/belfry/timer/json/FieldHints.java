package dev.belfry.timer.json;

import dev.belfry.text.Spelling;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;

/** Says what an unknown field was probably meant to be. */
final class FieldHints {
  private static final int MAX_NAME_LENGTH = 64;

  /**
   * The words of BullMQ, Agenda, QStash, EventBridge, Cloud Tasks, Dkron and Kubernetes, and what
   * to do here. A word that starts with {@code callback.} or {@code retry.} counts only there.
   */
  private static final String WORDS =
      """
      delay delayMs delayMillis delaySeconds in after runIn wait countdown timeoutMs timeoutMillis timeoutSeconds duration: use timeout, in milliseconds or like "90s"
      when time date datetime timestamp runAt fireAt executeAt sendAt triggerAt dueAt due dueDate eta nextRunAt notBefore scheduleTime scheduledTime scheduledAt scheduledFor: use at
      schedule scheduleExpression: use cron, or at for a single time
      pattern cronExpression cronPattern cronTime crontab expression cronSchedule rrule: use cron
      interval repeatInterval repeatEvery period rate frequency: use every, or cron
      repeat repeatOpts recurring recurrence: use cron or every, with timezone, start, until and count
      zone zoneId timeZoneId tzid scheduleExpressionTimezone repeatTimezone cronTz utc utcOffset: use timezone
      startDate startAt startsAt startTime from immediately skipImmediate: use start
      endDate endAt endsAt endTime end stopAt expiresAt: use until to end a series, or expires to drop a late call
      limit times maxRuns maxOccurrences occurrences repeatCount: use count
      flexibleTimeWindow maximumWindowInMinutes randomDelay splay: use jitter, in milliseconds or like "10m"
      retry.jitter: retries always have a jitter of up to a fifth
      ttl expiry expiration expiresIn deadline startingDeadlineSeconds maximumEventAgeInSeconds maxRetryDuration: use expires, in milliseconds or like "90s"
      failureCallback onError onFail deadLetterConfig deadLetter dlq errorCallback: use onFailure
      dispatchDeadline attemptDeadline activeDeadlineSeconds requestTimeout lockLifetime upstashTimeout: use callback.timeout, in milliseconds or like "90s"
      disabled enabled suspend suspended isPaused state: pause a timer with POST /timer/:id/pause
      maxAttempts tries maximumAttempts: use retry.attempts
      retries maxRetries retryCount retryLimit maximumRetryAttempts backoffLimit: use retry.attempts, which counts the first attempt too
      backoff retryConfig retryPolicy retryOptions: use retry, with attempts, initial, factor and max
      retryDelay minBackoff minBackoffDuration initialDelay initialInterval retry.delay retry.backoff retry.interval retry.min: use retry.initial
      maxBackoff maxBackoffDuration maxDelay maxInterval maximumInterval maxDoublings: use retry.max
      multiplier backoffCoefficient retry.type: use retry.factor
      retry.count retry.limit retry.times: use retry.attempts
      payload body input message args params json content: use data
      url endpoint destination webhook webhookUrl callbackUrl href address arn relativeUri: use callback.uri
      httpMethod verb: use callback.method
      header httpHeaders contentType authorization auth oidcToken oauthToken: use callback.headers
      executor protocol callback.type: use callback.transport
      target httpRequest httpTarget request executorConfig jobTemplate: use callback, with transport, method and uri
      tag label labels metadata group groupName queue queueName: use tags, an array of strings
      name jobId timerId taskId scheduleId key jobKey deduplicationId idempotencyKey clientToken unique xTimerId: give an id in the x-timer-id header, or as id in a bulk request
      upsert overwrite replace debounce deduplication: use PUT /timer/:id?upsert=true
      opts options spec task job timer: a timer's fields, such as timeout, cron and retry, go at the top level
      concurrency concurrencyPolicy parallelism flowControl rateLimits: a timer never overlaps itself, and the delivery:limits setting limits a destination
      removeOnComplete removeOnFail ephemeral actionAfterCompletion successfulJobsHistoryLimit failedJobsHistoryLimit ttlSecondsAfterFinished: the history:keep settings say how long finished timers stay
      timers jobs tasks items messages: to create many, send the array itself to POST /timers
      createdAt createTime: use created
      """;

  /** Advice by folded word. Belfry's own names come first, and so win a tie. */
  private static final Map<String, String> ADVICE = advice();

  private FieldHints() {}

  /**
   * Returns a colon and what to do, or nothing if nothing is likely.
   *
   * @param prefix the path of the object that has the field, such as {@code retry.}
   */
  static String advice(String prefix, String name) {
    if (name.length() > MAX_NAME_LENGTH) {
      return "";
    }
    // Both callbacks have the same fields.
    boolean onFailure = fold(prefix).equals("onfailure");
    String word =
        ADVICE.containsKey(fold(name)) ? fold(name) : fold(name).replaceFirst("^upstash", "");
    String advice =
        ADVICE.getOrDefault((onFailure ? "callback" : fold(prefix)) + word, ADVICE.get(word));
    if (advice == null) {
      String nearest =
          Spelling.nearest(word, ADVICE.keySet(), Math.min(2, (word.length() + 1) / 4));
      advice = nearest == null ? null : ADVICE.get(nearest);
    }
    if (advice == null) {
      return "";
    }
    return ": " + (onFailure ? advice.replace("callback.", "onFailure.") : advice);
  }

  private static String fold(String name) {
    return Spelling.fold(name).replace(".", "").replace(" ", "");
  }

  private static Map<String, String> advice() {
    Map<String, String> advice = new LinkedHashMap<>();
    SpecFields.TABLE
        .names()
        .forEach(name -> advice.put(fold(name), "use " + name + " at the top level"));
    advice.put("tz", "use timezone at the top level");
    addOwn("callback", CallbackFields.TABLE.names(), advice);
    addOwn("retry", RetryFields.TABLE.names(), advice);
    for (String line : WORDS.lines().toList()) {
      String[] sides = line.split(": ", 2);
      for (String word : sides[0].split(" ", -1)) {
        advice.putIfAbsent(fold(word), sides[1]);
      }
    }
    return advice;
  }

  private static void addOwn(String object, Set<String> names, Map<String, String> advice) {
    for (String name : names) {
      advice.putIfAbsent(fold(name), "use " + object + "." + name);
      advice.put(object + fold(name), "use " + name + " inside the object " + object);
    }
  }
}
