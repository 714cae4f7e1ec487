// The chart of how long after their due time timers start, on a logarithmic scale.

import { latenessWithin, recent } from "./activity.js";
import { chart } from "./chart.js";
import { svg } from "./dom.js";
import { duration } from "./format.js";

const FLOOR_MILLIS = 0.5;
const LEVELS_MILLIS = [1, 10, 100, 1000, 10_000, 60_000, 600_000];

/** @type {[series: string, name: string, share: number][]} */
const SERIES = [
  ["median", "half", 0.5],
  ["tail", "99%", 0.99],
];

export const drawLateness = chart("lateness", (activity) => {
  const worst = Math.max(...activity.steps.map((step) => latenessWithin(activity, step, 0.99)));
  const top =
    LEVELS_MILLIS.find((level) => level >= Math.max(worst, 100)) ?? Math.max(...LEVELS_MILLIS);
  /** @param {number} millis */
  const height = (millis) =>
    Math.log(Math.min(millis, top) / FLOOR_MILLIS) / Math.log(top / FLOOR_MILLIS);
  return {
    levels: LEVELS_MILLIS.filter((level) => level <= top).map((level) => [
      height(level),
      duration(level),
    ]),
    hint: worst === 0 && "No timers came due lately",
    marks: ({ x, y, stepWidth }) =>
      [...SERIES].reverse().map(([series, , share]) => {
        const width = stepWidth > 3 ? stepWidth - 1 : stepWidth;
        const bars = activity.steps.map((step, index) => {
          const millis = latenessWithin(activity, step, share);
          return millis
            ? `M${x(index) - width / 2} ${y(0)}V${y(height(millis))}h${width}V${y(0)}Z`
            : "";
        });
        return svg("path", { class: `bars ${series}`, d: bars.join("") });
      }),
    lately: "Last minute",
    legend: (step = recent(activity, 60_000)) =>
      SERIES.map(([series, name, share]) => {
        const millis = latenessWithin(activity, step, share);
        return millis === Infinity
          ? [series, `${name} not within`, duration(Math.max(...activity.latenessBounds))]
          : [series, `${name} within`, millis ? duration(millis) : "–"];
      }),
  };
});
