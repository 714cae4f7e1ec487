// The dialog that counts the timers of a filter, asks, and then replays or cancels them all.

import { changeTimers } from "./api.js";
import { byId, html, update } from "./dom.js";
import { count, fromField, moment, plural, reasonOf, toField } from "./format.js";

/** @import { Filter } from "./types" */
/** @typedef {"fire" | "cancel"} Action */

const PROGRESS_MILLIS = 2000;

const dialog = byId("bulk", HTMLDialogElement);
const since = byId("bulk-since", HTMLInputElement);
const confirm = byId("bulk-confirm", HTMLButtonElement);
const close = byId("bulk-close", HTMLButtonElement);
const choices = byId("bulk-choices", HTMLFieldSetElement);

/** @type {{action: Action, filter: Filter}} */
let asked = { action: "fire", filter: {} };
/** @type {Filter | undefined} what the number on the button was counted with */
let counted;
/** Grows whenever an answer still to come would be out of date. */
let latestRequest = 0;
/** @type {() => number} */
let nodeTime = Date.now;

/**
 * @param {() => void} refresh
 * @param {() => number} now by the node's clock
 */
export function wireBulk(refresh, now) {
  nodeTime = now;
  close.addEventListener("click", () => dialog.close());
  since.addEventListener("input", () => countFrom(fromField(since.value)));
  choices.addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLButtonElement)) return;
    since.value = target.value && toField(new Date(now() - Number(target.value)).toISOString());
    countFrom(fromField(since.value));
  });
  confirm.addEventListener("click", async ({ detail: clicks }) => {
    if (clicks > 1) return;
    await carryOut();
    refresh();
  });
}

/**
 * @param {Action} action
 * @param {Filter} filter
 */
export function openBulk(action, filter) {
  asked = { action, filter };
  const { state = "retrying", destination, tag, from = "", to } = filter;
  const dead = state === "dead";
  update(byId("bulk-title", HTMLElement), `${words().verb} ${state} timers`);
  update(
    byId("bulk-scope", HTMLElement),
    destination ? "Those that call " : "Those of every destination",
    destination && html("code", {}, destination),
    tag && `, tagged “${tag}”`,
    to && `, up to ${Date.parse(to) ? moment(Date.parse(to)) : to}`,
    `. ${words().effect}`,
  );
  update(byId("bulk-since-label", HTMLElement), dead ? "Died since" : "Due since");
  confirm.className = action === "fire" ? "primary" : "danger";
  confirm.hidden = choices.disabled = false;
  since.value = toField(from);
  dialog.showModal();
  countFrom(from);
}

function words() {
  const dead = asked.filter.state === "dead";
  if (asked.action === "cancel") {
    const effect = "Only a backup can bring them back.";
    return dead
      ? { verb: "Remove", done: "Removed", effect }
      : { verb: "Cancel", done: "Cancelled", effect };
  }
  const effect = "They are due at once, and keep to their destination’s pause and limits.";
  return dead
    ? { verb: "Replay", done: "Replayed", effect }
    : { verb: "Retry", done: "Retried", effect };
}

/** @param {string} from */
async function countFrom(from) {
  const request = ++latestRequest;
  const { action, filter } = asked;
  // A timer that dies after the count is not among those that the user agrees to.
  const to = filter.to || (filter.state === "dead" ? new Date(nodeTime()).toISOString() : "");
  const bounded = { ...filter, from, to };
  confirm.disabled = true;
  update(confirm, words().verb);
  // A time that is half typed reads as none, which would mean all.
  if (since.validity.badInput) return report("Finish the time, or clear it.");
  report("Counting…");
  try {
    const matching = await changeTimers(action, bounded, true);
    if (request !== latestRequest) return;
    counted = bounded;
    confirm.disabled = matching === 0;
    if (matching > 0) update(confirm, `${words().verb} ${plural(matching, "timer")}`);
    report(`${plural(matching, "timer")} ${matching === 1 ? "matches" : "match"}.`);
  } catch (error) {
    if (request === latestRequest) report("", reasonOf(error));
  }
}

async function carryOut() {
  if (!counted) return;
  const request = ++latestRequest;
  const [action, filter] = [asked.action, counted];
  let working = true;
  const showProgress = async () => {
    const left = working ? await changeTimers(action, filter, true).catch(() => NaN) : NaN;
    if (!working || request !== latestRequest) return;
    if (left >= 0) report(`Working… ${count(left)} still match.`);
    setTimeout(showProgress, PROGRESS_MILLIS);
  };
  confirm.disabled = choices.disabled = true;
  close.focus();
  report("Working…");
  setTimeout(showProgress, PROGRESS_MILLIS);
  try {
    const changed = await changeTimers(action, filter, false);
    if (request !== latestRequest) return;
    confirm.hidden = true;
    report(`${words().done} ${plural(changed, "timer")}.`);
  } catch (error) {
    if (request !== latestRequest) return;
    confirm.disabled = choices.disabled = false;
    update(confirm, "Try again");
    report("", `${reasonOf(error)} Part of it may be done, and it is safe to try again.`);
  } finally {
    working = false;
  }
}

/**
 * @param {string} status
 * @param {string} [error]
 */
function report(status, error) {
  update(byId("bulk-status", HTMLElement), status);
  update(byId("bulk-error", HTMLElement), error);
}
