// What the two charts share: a time axis, grid lines, and a legend that follows the pointer.

import { byId, html, svg, update } from "./dom.js";
import { clock } from "./format.js";

/** @import { Activity, Step } from "./types" */

/**
 * @typedef {object} Frame
 * @property {(index: number) => number} x the middle of a step
 * @property {(share: number) => number} y a height, from 0 at the axis to 1 at the top
 * @property {number} stepWidth
 */

/**
 * @typedef {object} Plot
 * @property {[share: number, label: string][]} levels
 * @property {(frame: Frame) => Element[]} marks
 * @property {(step?: Step) => [series: string, name: string, value: string][]} legend
 * @property {string} lately the time that the legend covers when it is given no step
 * @property {string | false} hint what to say if there is nothing to draw
 */

const MARGIN = { left: 46, top: 8, bottom: 22 };
const MIN_LABEL_WIDTH = 50;

/**
 * @param {string} id of the drawing
 * @param {(activity: Activity) => Plot} plotOf
 * @returns {(activity: Activity) => void} draws it
 */
export function chart(id, plotOf) {
  const drawing = byId(id, SVGSVGElement);
  /** @type {Activity | undefined} */
  let shown;
  let pointerX = -1;

  function draw() {
    if (!shown) return;
    const { width, height } = drawing.getBoundingClientRect();
    const plot = plotOf(shown);
    const stepWidth = Math.max(width - MARGIN.left, 1) / shown.steps.length;
    /** @type {Frame} */
    const frame = {
      stepWidth,
      x: (index) => MARGIN.left + (index + 0.5) * stepWidth,
      y: (share) => height - MARGIN.bottom - share * (height - MARGIN.bottom - MARGIN.top),
    };
    const index = Math.floor((pointerX - MARGIN.left) / stepWidth);
    const pointed = shown.steps[index];
    update(
      drawing,
      svg("g", {}, ...plot.levels.flatMap(([share, label]) => level(frame.y(share), width, label))),
      svg("g", {}, ...level(frame.y(0), width, ""), ...minutes(shown, frame)),
      svg("g", {}, ...plot.marks(frame)),
      plot.hint &&
        svg(
          "text",
          { class: "hint", x: (width + MARGIN.left) / 2, y: frame.y(0.5) + 4 },
          plot.hint,
        ),
      pointed &&
        svg("path", { class: "cursor", d: `M${frame.x(index)} ${frame.y(0)}V${frame.y(1)}` }),
    );
    const entries = plot.legend(pointed);
    drawing.ariaLabel =
      plot.hint || entries.map(([, name, value]) => `${name} ${value}`).join(", ");
    update(
      byId(`${id}-legend`, HTMLElement),
      html("span", {}, pointed ? clock(pointed.start) : plot.lately),
      ...entries.map(([series, name, value]) =>
        html("span", { class: `key ${series}` }, `${name} `, html("b", {}, value)),
      ),
    );
  }

  /** @param {number} x */
  function point(x) {
    pointerX = x;
    draw();
  }

  drawing.addEventListener("pointermove", (event) =>
    point(event.clientX - drawing.getBoundingClientRect().left),
  );
  drawing.addEventListener("pointerleave", () => point(-1));
  addEventListener("resize", draw);
  return (activity) => {
    shown = activity;
    draw();
  };
}

/**
 * @param {number} y
 * @param {number} width
 * @param {string} label
 */
function level(y, width, label) {
  return [
    svg("path", { class: "grid", d: `M${MARGIN.left} ${Math.round(y) + 0.5}H${width}` }),
    svg("text", { x: MARGIN.left - 8, y: y + 4, "text-anchor": "end" }, label),
  ];
}

/**
 * @param {Activity} activity
 * @param {Frame} frame
 */
function minutes({ steps }, { x, y }) {
  return steps.flatMap(({ start }, index) =>
    start % 60_000 === 0 && x(steps.length) - x(index) > MIN_LABEL_WIDTH / 2
      ? svg(
          "text",
          { x: x(index), y: y(0) + 17, "text-anchor": "middle" },
          clock(start).slice(0, 5),
        )
      : [],
  );
}
