// The chart of timers created, delivered and failed each second.

import { RATE_SECONDS, recent } from "./activity.js";
import { chart } from "./chart.js";
import { svg } from "./dom.js";
import { rate } from "./format.js";

const SERIES = /** @type {const} */ (["created", "delivered", "failed"]);

export const drawThroughput = chart("throughput", (activity) => {
  const stepSeconds = activity.step / 1000;
  const peak =
    Math.max(...activity.steps.flatMap((step) => SERIES.map((series) => step[series]))) /
    stepSeconds;
  const top = roundUp(peak);
  return {
    levels: [0, 0.5, 1].map((share) => [share, rate(share * top)]),
    hint: peak === 0 && "No timers created or fired lately",
    marks: ({ x, y }) =>
      SERIES.filter((series) => activity.steps.some((step) => step[series] > 0)).flatMap(
        (series) => {
          const points = activity.steps.map(
            (step, index) => `${x(index)} ${y(step[series] / stepSeconds / top)}`,
          );
          const line = svg("path", { class: `line ${series}`, d: `M${points.join("L")}` });
          const area = svg("path", {
            class: `area ${series}`,
            d: `M${points.join("L")}V${y(0)}H${x(0)}Z`,
          });
          return series === "delivered" ? [area, line] : [line];
        },
      ),
    lately: `Last ${RATE_SECONDS} s`,
    legend: (step) => {
      const [shown, seconds] = step
        ? [step, stepSeconds]
        : [recent(activity, RATE_SECONDS * 1000), RATE_SECONDS];
      return SERIES.map((series) => [series, series, `${rate(shown[series] / seconds)}/s`]);
    },
  };
});

/**
 * The next number above that is round, and has a round half.
 * @param {number} value
 */
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return power * ([1, 2, 3, 4, 6, 8].find((factor) => factor * power >= value) ?? 10);
}
