// The top of the page: the verdict and the four figures beside it.

import { RATE_SECONDS, recent, sum } from "./activity.js";
import { byId, html, update } from "./dom.js";
import { count, rate } from "./format.js";
import { NO_FILTERS, link } from "./route.js";

/** @import { Activity, Cluster } from "./types" */

/** @param {import("./verdict.js").Verdict} verdict */
export function drawVerdict({ tone, headline, reason }) {
  byId("verdict", HTMLElement).className = `verdict ${tone}`;
  update(byId("headline", HTMLElement), headline);
  update(byId("reason", HTMLElement), reason);
  document.title = `${headline.slice(0, -1)} · Belfry`;
}

/**
 * @param {Cluster} cluster
 * @param {Activity} activity
 */
export function drawFigures({ partitions }, activity) {
  const latest = recent(activity, RATE_SECONDS * 1000);
  const dead = sum(partitions.map((partition) => partition.dead));
  const toDead = html(
    "a",
    { href: link({ ...NO_FILTERS, state: "dead" }), "aria-label": `${dead} dead` },
    count(dead),
  );
  update(
    byId("figures", HTMLElement),
    figure("Pending", count(sum(partitions.map((partition) => partition.pending)))),
    figure("Created/s", rate(latest.created / RATE_SECONDS)),
    figure("Delivered/s", rate(latest.delivered / RATE_SECONDS)),
    dead > 0 ? figure("Dead", toDead, "bad") : figure("Dead", "0"),
  );
}

/**
 * @param {string} name
 * @param {Element | string} value
 * @param {string} [tone]
 */
function figure(name, value, tone) {
  return html("div", { class: tone }, html("dt", {}, name), html("dd", {}, value));
}
