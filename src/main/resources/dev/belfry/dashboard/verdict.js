// Answers the operator's first question, in words: are timers on time?

import { latenessWithin, recent, sum } from "./activity.js";
import { count, duration, plural } from "./format.js";

/** @import { Activity, Cluster, Partition } from "./types" */
/** @typedef {{tone: "good" | "warn" | "bad" | "calm", headline: string, reason: string}} Verdict */

const LATE_MILLIS = 1000;
const WINDOW_MILLIS = 60_000;
const FAILING_SHARE = 0.25;

/** @param {Partition} partition */
export const isServing = (partition) => Boolean(partition.owner) && !partition.problem;

/**
 * @param {Cluster} cluster
 * @param {Activity} activity
 * @returns {Verdict}
 */
export function judge({ partitions }, activity) {
  if (partitions.length === 0) {
    return { tone: "warn", headline: "On hold.", reason: "This node is still starting." };
  }
  const down = partitions.filter((partition) => !isServing(partition));
  if (down.length > 0) {
    const problem = down[0].problem ?? "no owner";
    const reason = `${down.length} of ${partitions.length} partitions cannot fire their timers. Partition ${down[0].id}: ${problem}.`;
    return { tone: "bad", headline: "On hold.", reason };
  }
  const overdue = Math.max(...partitions.map((partition) => partition.overdue));
  if (overdue > LATE_MILLIS) {
    const reason = `The oldest waiting timer was due ${duration(overdue)} ago.`;
    return { tone: overdue > WINDOW_MILLIS ? "bad" : "warn", headline: "Running late.", reason };
  }
  const verdict = judgeLastMinute(activity, sum(partitions.map((partition) => partition.pending)));
  const missing =
    activity.silent.length > 0 ? ` No figures from ${activity.silent.join(", ")}.` : "";
  return { ...verdict, reason: verdict.reason + missing };
}

/**
 * @param {Activity} activity
 * @param {number} pending
 * @returns {Verdict}
 */
function judgeLastMinute(activity, pending) {
  const minute = recent(activity, WINDOW_MILLIS);
  const started = sum(minute.lateness);
  const within = latenessWithin(activity, minute, 0.99);
  if (within > LATE_MILLIS) {
    const late = sum(minute.lateness.slice(activity.latenessBounds.indexOf(LATE_MILLIS) + 1));
    const reason = `${count(late)} of the last minute’s ${plural(started, "timer")} started over a second late.`;
    return { tone: "warn", headline: "Running late.", reason };
  }
  const attempts = minute.failed + minute.delivered;
  if (minute.failed > attempts * FAILING_SHARE) {
    const reason = `${count(minute.failed)} of the last minute’s ${plural(attempts, "attempt")} failed.`;
    return { tone: "warn", headline: "On time, but failing.", reason };
  }
  if (started > 0) {
    const share = started < 100 ? "The" : "99% of the";
    const reason = `${share} last minute’s ${plural(started, "timer")} started within ${duration(within)}.`;
    return { tone: "good", headline: "On time.", reason };
  }
  return pending > 0
    ? {
        tone: "good",
        headline: "On time.",
        reason: "Nothing is overdue, and nothing came due in the last minute.",
      }
    : { tone: "calm", headline: "All quiet.", reason: "No timer is waiting." };
}
