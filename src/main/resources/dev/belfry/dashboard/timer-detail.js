// The drawer that tells one timer's story, and acts on it.

import { cancelTimer, findTimer, fireTimer } from "./api.js";
import { byId, html, update } from "./dom.js";
import { duration, moment, reasonOf, relative } from "./format.js";
import { go, route } from "./route.js";
import { callOf, stateOf, tagsOf } from "./timer-parts.js";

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
    html("button", { value: "fire", class: "primary" }, dead ? "Replay" : "Fire now"),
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
  const { callback, cron, data, history } = timer;
  const due = Date.parse(timer.due);
  const facts = [
    ...fact("State", stateOf(timer)),
    ...fact("Waiting", timer.waiting),
    ...fact("Due", moment(due), html("span", { class: "soft" }, ` · ${relative(due - now)}`)),
    ...fact("Schedule", cron && html("code", {}, cron), cron && ` in ${timer.timezone}`),
    ...fact("Call", callOf(timer)),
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

/**
 * @param {string} name
 * @param {...import("./dom.js").Child} values
 */
function fact(name, ...values) {
  return values.some(Boolean) ? [html("dt", {}, name), html("dd", {}, ...values)] : [];
}

/** @param {Attempt} finished */
function attempt({ time, status, error, duration: millis }) {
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
  );
}
