// The pieces of a timer that the listing and the drawer both show.

import { html } from "./dom.js";
import { link } from "./route.js";

/** @import { Timer } from "./types" */

const TONES = {
  pending: "calm",
  firing: "warn",
  dead: "bad",
  delivered: "good",
  cancelled: "calm",
};

/** @param {Timer} timer */
export const stateOf = ({ state }) => html("span", { class: `status ${TONES[state]}` }, state);

/** @param {Timer} timer */
export function callOf({ callback: { transport, method, uri } }) {
  const how = transport === "http" ? method.toUpperCase() : `${transport} ${method}`;
  return html("span", { class: "mono" }, html("span", { class: "soft" }, `${how} `), uri);
}

/** @param {Timer} timer */
export const tagsOf = ({ tags }) =>
  tags.map((tag) => html("a", { class: "tag", href: link({ find: tag, timer: "" }) }, tag));
