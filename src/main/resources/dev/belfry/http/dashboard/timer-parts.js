// The pieces of a timer that the listing and the drawer both show.

import { html } from "./dom.js";
import { link } from "./route.js";

/** @import { Attempt, Timer } from "./types" */

const TONES = {
  pending: "calm",
  firing: "warn",
  dead: "bad",
  delivered: "good",
  cancelled: "calm",
};

/** @param {Timer} timer */
export function stateOf({ state, paused, attempts, lastError }) {
  const held = paused ? "paused" : attempts > 0 && lastError && "retrying";
  return held && state === "pending"
    ? html("span", { class: "status warn" }, held)
    : html("span", { class: `status ${TONES[state]}` }, state);
}

/** @param {Pick<Timer, "callback">} timer */
export function callOf({ callback: { transport, method, uri } }) {
  const how = transport === "http" ? method.toUpperCase() : `${transport} ${method}`;
  return html("span", { class: "mono" }, html("span", { class: "soft" }, `${how} `), uri);
}

/** @param {Timer} timer */
export const tagsOf = ({ tags }) =>
  tags.map((tag) => html("a", { class: "tag", href: link({ find: tag, timer: "" }) }, tag));

/**
 * What the receiver said to a failed attempt. One with no status got no answer at all.
 * @param {Attempt} attempt
 */
export function answerOf({ error, status, response }) {
  if (response) return html("pre", { class: "answer", tabindex: 0 }, response);
  if (!error || !status) return undefined;
  return html(
    "p",
    { class: "soft" },
    "No text of the answer to show. It is kept only where ",
    html("code", {}, "history:responses"),
    " is on, and shown only to a token that may write.",
  );
}
