// The next timers as beads on a line whose scale is logarithmic, so that seconds and years both fit.

import { listTimers } from "./api.js";
import { byId, html, svg, update } from "./dom.js";
import { duration, plural, reasonOf, relative } from "./format.js";
import { link } from "./route.js";

/** @import { Page } from "./types" */

const LIMIT = 60;
const BEAD = 11;
const MIN_LABEL_WIDTH = 40;
const DAY = 86_400_000;
const MARKS_MILLIS = [
  1000,
  3000,
  10_000,
  60_000,
  600_000,
  3_600_000,
  DAY / 4,
  DAY,
  7 * DAY,
  30 * DAY,
  365 * DAY,
];

const drawing = byId("timeline", SVGSVGElement);
const summary = byId("timeline-summary", HTMLElement);

/** @param {number} now by the node's clock */
export async function refreshTimeline(now) {
  try {
    const page = await listTimers({ state: "pending", limit: LIMIT });
    // A timer that failed while the page was being read comes with its next due time, out of order.
    const timers = page.timers
      .filter((timer) => !timer.paused)
      .sort((a, b) => Date.parse(a.due) - Date.parse(b.due));
    draw({ ...page, timers }, now);
  } catch (error) {
    update(summary, html("span", { class: "error" }, reasonOf(error)));
  }
}

/**
 * @param {Page} page
 * @param {number} now
 */
function draw({ timers, cursor }, now) {
  const { width, height } = drawing.getBoundingClientRect();
  const waits = timers.map((timer) => Date.parse(timer.due) - now);
  const longest = Math.max(0, ...waits);
  const reach = MARKS_MILLIS.find((mark) => mark >= Math.max(longest, 10_000)) ?? longest;
  const axis = height - 22;
  /** @param {number} millis */
  const x = (millis) =>
    BEAD + ((width - 3 * BEAD) * Math.log1p(Math.max(millis, 0) / 1000)) / Math.log1p(reach / 1000);

  // Beads that fall on one spot pile up, and overlap if the pile would not fit.
  const columns = waits.map((wait) => Math.round(x(wait) / BEAD));
  const beads = timers.map((timer, index) => {
    const column = columns[index];
    const bottom = columns.indexOf(column);
    const rise = Math.min(BEAD, (axis - BEAD) / (columns.lastIndexOf(column) - bottom));
    const place = { cx: column * BEAD, cy: axis - BEAD / 2 - rise * (index - bottom), r: BEAD / 2 };
    return svg(
      "a",
      { href: link({ timer: timer.id }), tabindex: -1 },
      svg("title", {}, `${timer.id}\n${relative(waits[index])}`),
      svg("circle", { class: timer.lastError ? "bead retrying" : "bead", ...place }),
    );
  });

  let labelled = x(0);
  const marks = MARKS_MILLIS.filter((mark) => mark <= reach).flatMap((mark) => {
    if (x(mark) - labelled < MIN_LABEL_WIDTH) return [];
    labelled = x(mark);
    return tick(x(mark), axis, "grid", duration(mark));
  });
  const line = svg("path", { class: "grid", d: `M0 ${axis}H${width}` });
  update(drawing, svg("g", {}, line, ...tick(x(0), axis, "now", "now"), ...marks), ...beads);
  const retrying =
    timers.some((timer) => timer.lastError) &&
    html("span", { class: "key failed" }, "has failed before");
  update(summary, retrying, describe(waits, Boolean(cursor)));
}

/**
 * @param {number} x
 * @param {number} axis
 * @param {string} kind
 * @param {string} label
 */
function tick(x, axis, kind, label) {
  return [
    svg("path", { class: kind, d: `M${x} 0V${axis + 4}` }),
    svg("text", { x, y: axis + 18, "text-anchor": "middle" }, label),
  ];
}

/**
 * @param {number[]} waits
 * @param {boolean} more
 */
function describe(waits, more) {
  if (waits.length === 0) return "Nothing is scheduled";
  const [first, last] = [relative(waits[0]), relative(waits[waits.length - 1])];
  const which = more ? `The next ${waits.length} timers` : plural(waits.length, "timer");
  return first === last
    ? `${which}, due ${first}`
    : `${which}: the first due ${first}, the last ${last}`;
}
