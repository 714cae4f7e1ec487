// Answers the operator's first question, in words: are the timers getting through, and on time?

import { latenessWithin, recent, sum } from "./activity.js";
import { count, duration, plural } from "./format.js";

/** @import { Activity, Cluster, Destination, Destinations, Partition } from "./types" */
/** @typedef {{tone: "good" | "warn" | "bad" | "calm", headline: string, reason: string}} Verdict */

const LATE_MILLIS = 1000;
const WINDOW_MILLIS = 60_000;
const FAILING_SHARE = 0.25;

/** @param {Partition} partition */
export const isServing = (partition) => Boolean(partition.owner) && !partition.problem;

/**
 * @param {Cluster} cluster
 * @param {Activity} activity
 * @param {Destinations | string} known the destinations in trouble, or why they are not known
 * @returns {Verdict}
 */
export function judge({ partitions }, activity, known) {
  if (partitions.length === 0) {
    return { tone: "warn", headline: "On hold.", reason: "This node is still starting." };
  }
  const down = partitions.filter((partition) => !isServing(partition));
  if (down.length > 0) {
    const problem = down[0].problem ?? "no owner";
    const reason = `${down.length} of ${partitions.length} partitions cannot fire their timers. Partition ${down[0].id}: ${problem}.`;
    return { tone: "bad", headline: "On hold.", reason };
  }
  const destinations = typeof known === "string" ? [] : known.destinations;
  const trouble = judgeDestinations(destinations);
  if (trouble) return trouble;
  const overdue = Math.max(...partitions.map((partition) => partition.overdue));
  if (overdue > LATE_MILLIS) {
    const reason = `The oldest waiting timer was due ${duration(overdue)} ago.`;
    return { tone: overdue > WINDOW_MILLIS ? "bad" : "warn", headline: "Running late.", reason };
  }
  const dead = sum(partitions.map((partition) => partition.dead));
  if (dead > 0) {
    const where = blame(destinations.filter((each) => each.dead > 0));
    const reason = `${plural(dead, "timer")}${where && ` for ${where}`} ${dead === 1 ? "waits" : "wait"} to be replayed or removed.`;
    return { tone: "bad", headline: "Some timers are dead.", reason };
  }
  const verdict = judgeLastMinute(activity, sum(partitions.map((partition) => partition.pending)));
  const doubt = typeof known === "string" ? known : known.partial && "still counting.";
  const missing =
    activity.silent.length > 0 ? ` No figures from ${activity.silent.join(", ")}.` : "";
  return {
    // Green says that nothing is retrying or held, so it needs the counts.
    tone: doubt && verdict.tone === "good" ? "calm" : verdict.tone,
    headline: verdict.headline,
    reason: verdict.reason + missing + (doubt ? ` Retries are not known: ${doubt}` : ""),
  };
}

/**
 * @param {Destination[]} destinations worst first
 * @returns {Verdict | undefined}
 */
function judgeDestinations(destinations) {
  const failing = destinations.filter((each) => each.retrying > 0 && !each.paused);
  if (failing.length > 0) {
    const retrying = sum(failing.map((each) => each.retrying));
    const reason = `${plural(retrying, "timer")} for ${blame(failing)} ${retrying === 1 ? "is" : "are"} retrying.`;
    return { tone: "bad", headline: "Calls are failing.", reason };
  }
  const paused = destinations.filter((each) => each.paused);
  if (paused.length > 0) {
    const held = sum(paused.map((each) => each.overdue));
    const reason = `No call starts to ${blame(paused)}. The pause holds ${plural(held, "overdue timer")}.`;
    return { tone: "warn", headline: "Calls are paused.", reason };
  }
  return undefined;
}

/** @param {Destination[]} destinations worst first */
function blame(destinations) {
  const others = destinations.length > 1 ? ` and ${plural(destinations.length - 1, "other")}` : "";
  return (destinations.at(0)?.destination ?? "") + others;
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
