package dev.belfry.timer;

/**
 * One finished attempt in a timer's history.
 *
 * @param status the receiver's status code, or 0
 * @param error why it failed; empty if it did not
 */
public record Attempt(long startedMillis, long durationMillis, int status, String error) {}
