// Arithmetic on the cluster's recent work.

/** @import { Activity, Step } from "./types" */

/** Rates are averaged over this long. */
export const RATE_SECONDS = 10;

/** A step is shown only once every member has had this long to close it. */
const SETTLE_MILLIS = 200;

/**
 * Gives every step of the span, idle ones too. A member that dies takes its history with it, so
 * where an earlier answer knew of more work, that is kept.
 * @param {Activity} answer
 * @param {Activity} [earlier] this function's previous result
 * @returns {Activity}
 */
export function complete(answer, earlier) {
  const known = new Map(earlier?.steps.map((step) => [step.start, step]));
  for (const step of answer.steps) {
    const old = known.get(step.start);
    if (!old || work(step) >= work(old)) known.set(step.start, step);
  }
  const first = Math.floor((answer.now - SETTLE_MILLIS) / answer.step) * answer.step - answer.span;
  const steps = Array.from({ length: answer.span / answer.step }, (_, index) => {
    const start = first + index * answer.step;
    return known.get(start) ?? idle(answer, start);
  });
  return { ...answer, steps };
}

/**
 * Adds up the latest steps.
 * @param {Activity} activity
 * @param {number} millis
 * @returns {Step}
 */
export function recent(activity, millis) {
  return activity.steps.slice(-millis / activity.step).reduce(
    (total, step) => ({
      start: total.start,
      created: total.created + step.created,
      delivered: total.delivered + step.delivered,
      failed: total.failed + step.failed,
      lateness: total.lateness.map((count, bucket) => count + step.lateness[bucket]),
    }),
    idle(activity, activity.now - millis),
  );
}

/**
 * The least bound within which this share of a step's timers started: 0 if none did, and infinite
 * if they were later than every bound.
 * @param {Activity} activity
 * @param {Step} step
 * @param {number} share
 */
export function latenessWithin(activity, step, share) {
  let left = Math.ceil(sum(step.lateness) * share);
  if (left === 0) return 0;
  const bucket = step.lateness.findIndex((count) => (left -= count) <= 0);
  return activity.latenessBounds[bucket] ?? Infinity;
}

/** @param {number[]} values */
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** @param {Step} step */
const work = (step) => step.created + step.delivered + step.failed + sum(step.lateness);

/**
 * @param {Activity} activity
 * @param {number} start
 * @returns {Step}
 */
function idle(activity, start) {
  const lateness = Array(activity.latenessBounds.length + 1).fill(0);
  return { start, created: 0, delivered: 0, failed: 0, lateness };
}
