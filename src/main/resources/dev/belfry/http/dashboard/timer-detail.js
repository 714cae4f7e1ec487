// The drawer that tells one timer's story, and acts on it.

import { cancelTimer, findTimer, fireTimer, pauseOrResumeTimer } from "./api.js";
import { byId, html, update } from "./dom.js";
import { duration, exactDuration, moment, reasonOf, relative } from "./format.js";
import { go, route } from "./route.js";
import { answerOf, callOf, stateOf, tagsOf } from "./timer-parts.js";

/** @import { Attempt, Timer } from "./types" */

const drawer = byId("detail", HTMLDialogElement);
const actions = byId("detail-actions", HTMLElement);
const body = byId("detail-body", HTMLElement);
const close = byId("close-detail", HTMLButtonElement);

let shownId = "";
/** @type {Timer | undefined} */
let shown;
/** A cancel cannot be undone, so its button asks first. */
let confirming = false;
let latestRequest = 0;

/** @param {() => void} refresh */
export function wireDetail(refresh) {
  close.addEventListener("click", () => drawer.close());
  drawer.addEventListener("close", () => drawer.open || go({ timer: "" }));
  actions.addEventListener("click", async ({ target, detail: clicks }) => {
    if (!(target instanceof HTMLButtonElement) || clicks > 1) return;
    await act(target.value);
    refresh();
  });
}

/** @param {number} now by the node's clock */
export async function refreshDetail(now) {
  const request = ++latestRequest;
  const id = route().timer;
  if (id !== shownId) open(id);
  if (!id) return;
  const [timer, absence] = await findTimer(id).then(
    (found) =>
      /** @type {const} */ ([
        found,
        "No timer has this id. Finished ones are kept for a limited time.",
      ]),
    (error) => /** @type {const} */ ([undefined, reasonOf(error)]),
  );
  if (request !== latestRequest) return;
  shown = timer;
  update(body, ...(timer ? story(timer, now) : [html("p", { class: "soft" }, absence)]));
  drawActions();
}

/** @param {string} id of the timer to show, or empty for none */
function open(id) {
  [shownId, shown, confirming] = [id, undefined, false];
  update(byId("detail-title", HTMLElement), id);
  update(body);
  update(actions);
  report("", "");
  if (id) drawer.showModal();
  else drawer.close();
}

/** @param {string} action */
async function act(action) {
  const dead = shown?.state === "dead";
  confirming = action === "ask";
  drawActions();
  report("", "");
  try {
    if (action === "fire") {
      await fireTimer(shownId);
      report(dead ? "Replayed." : "Fired.", "");
    } else if (action === "pause" || action === "resume") {
      await pauseOrResumeTimer(shownId, action);
      report(action === "pause" ? "Paused. No new attempt will start." : "Resumed.", "");
    } else if (action === "cancel") {
      await cancelTimer(shownId);
      report(dead ? "Removed." : "Cancelled. No new attempt will start.", "");
    }
  } catch (error) {
    report("", reasonOf(error));
  }
}

/**
 * @param {string} notice
 * @param {string} error
 */
function report(notice, error) {
  update(byId("detail-notice", HTMLElement), notice);
  update(byId("detail-error", HTMLElement), error);
}

function drawActions() {
  const dead = shown?.state === "dead";
  const actionable = dead || shown?.state === "pending" || shown?.state === "firing";
  const end = dead ? "Remove" : "Cancel timer";
  const buttons = [
    shown?.paused
      ? html("button", { value: "resume", class: "primary" }, "Resume")
      : html("button", { value: "fire", class: "primary" }, dead ? "Replay" : "Fire now"),
    !dead && !shown?.paused && html("button", { value: "pause" }, "Pause"),
    confirming
      ? html("button", { value: "cancel", class: "danger" }, `Yes, ${end.toLowerCase()}`)
      : html("button", { value: "ask" }, end),
    confirming && html("button", { value: "keep", class: "plain" }, "Keep it"),
  ];
  update(actions, ...(actionable ? buttons : []));
  if (drawer.open && !drawer.contains(document.activeElement)) close.focus();
}

/**
 * @param {Timer} timer
 * @param {number} now
 */
function story(timer, now) {
  const { callback, onFailure, data, history } = timer;
  const due = Date.parse(timer.due);
  const facts = [
    ...fact("State", stateOf(timer)),
    ...fact("Waiting", timer.waiting),
    ...fact("Due", moment(due), html("span", { class: "soft" }, ` · ${relative(due - now)}`)),
    ...fact("Error", timer.lastError?.startsWith("expired") && timer.lastError),
    ...schedule(timer),
    ...fact("Call", callOf(timer)),
    ...fact("Time limit", span(callback.timeout)),
    ...fact("On failure", onFailure && callOf({ callback: onFailure })),
    ...fact("Headers", Object.keys(callback.headers ?? {}).join(", ")),
    ...fact("Tags", ...tagsOf(timer)),
    ...fact("Delivery id", html("code", {}, timer.deliveryId)),
    ...fact("Attempts", `${timer.attempts} of ${timer.retry.attempts}`),
  ];
  const text = typeof data === "string" ? data : data ? JSON.stringify(data, null, 2) : "";
  return [
    html("dl", { class: "facts" }, ...facts),
    html("h3", {}, "Latest attempts"),
    history.length > 0
      ? html("ol", { class: "history" }, ...history.map(attempt).reverse())
      : html("p", { class: "soft" }, "None has finished."),
    text && html("h3", {}, "Data"),
    text && html("pre", {}, text),
  ];
}

/** @param {Timer} timer */
function schedule({ cron, timezone, every, start, until, count, occurrence, jitter, expires }) {
  return [
    ...fact("Schedule", cron && html("code", {}, cron), cron && ` in ${timezone}`),
    ...fact("Every", span(every)),
    ...fact("From", start && moment(Date.parse(start))),
    ...fact("Until", until && moment(Date.parse(until))),
    ...fact("Occurrence", count !== undefined && `${occurrence} of ${count}`),
    ...fact("Spread over", span(jitter)),
    ...fact("Expires after", span(expires)),
  ];
}

/** @param {number | undefined} millis */
const span = (millis) => millis !== undefined && exactDuration(millis);

/**
 * @param {string} name
 * @param {...import("./dom.js").Child} values
 */
function fact(name, ...values) {
  return values.some(Boolean) ? [html("dt", {}, name), html("dd", {}, ...values)] : [];
}

/**
 * @param {Attempt} finished
 * @param {number} index
 * @param {Attempt[]} history
 */
function attempt(finished, index, history) {
  const { time, status, error, response, duration: millis } = finished;
  const outcome = `${error ? "Failed" : "Delivered"}${status ? ` · ${status}` : ""}`;
  return html(
    "li",
    {},
    html(
      "p",
      {},
      html("span", { class: `status ${error ? "bad" : "good"}` }, outcome),
      html("span", { class: "soft" }, `${moment(Date.parse(time))} · took ${duration(millis)}`),
    ),
    error && html("p", { class: "mono" }, error),
    // Why there is no answer is said once.
    (Boolean(response) || index === history.length - 1) && answerOf(finished),
  );
}
