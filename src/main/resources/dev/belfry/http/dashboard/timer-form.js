// The drawer that creates a timer.

import { createTimer } from "./api.js";
import { byId, update } from "./dom.js";
import { reasonOf } from "./format.js";
import { go } from "./route.js";

const drawer = byId("create", HTMLDialogElement);
const form = byId("create-form", HTMLFormElement);
const schedule = byId("schedule", HTMLSelectElement);
const problem = byId("create-error", HTMLElement);

let sending = false;
/** The timer whose warning the user has just been shown. */
let warnedOf = "";

export function wireForm() {
  byId("timezone", HTMLInputElement).value = Intl.DateTimeFormat().resolvedOptions().timeZone;
  byId("new-timer", HTMLButtonElement).addEventListener("click", () => {
    showSchedule();
    update(problem);
    drawer.showModal();
  });
  byId("close-create", HTMLButtonElement).addEventListener("click", () => drawer.close());
  schedule.addEventListener("change", showSchedule);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!sending) send();
  });
}

function showSchedule() {
  for (const label of form.querySelectorAll("label")) {
    label.hidden = !(label.dataset.schedule ?? schedule.value).split(" ").includes(schedule.value);
    label.control?.toggleAttribute("disabled", label.hidden);
  }
}

async function send() {
  sending = true;
  let json = "";
  try {
    json = timerJson();
    const id = await createTimer(json, json !== warnedOf);
    drawer.close();
    go({ timer: id });
  } catch (error) {
    const reason = reasonOf(error);
    const warning = reason.split("strict reading refuses this warning: ").at(1);
    const mayKeep = warning !== undefined && !warning.includes(" is ignored");
    warnedOf = mayKeep ? json : "";
    update(problem, mayKeep ? `Warning: ${warning}. Send it again to keep it as it is.` : reason);
  } finally {
    sending = false;
  }
}

/** The data is spliced in as typed, since parsing it would round its long numbers. */
function timerJson() {
  const fields = JSON.stringify({
    id: field("id") || undefined,
    ...when(),
    start: optional("start", Date.parse),
    until: optional("until", Date.parse),
    count: optional("count", Number),
    jitter: optional("jitter", withUnit),
    expires: optional("expires", withUnit),
    callback: {
      transport: field("transport"),
      method: field("method"),
      uri: field("uri"),
      timeout: optional("callTimeout", withUnit),
    },
    onFailure: optional("onFailure", (uri) => ({ transport: "http", method: "post", uri })),
    tags: field("tags")
      .split(",")
      .map((tag) => tag.trim())
      .filter(Boolean),
  });
  return `${fields.slice(0, -1)},"data":${dataJson(field("data"))}}`;
}

function when() {
  if (schedule.value === "cron") return { cron: field("cron"), timezone: field("timezone") };
  if (schedule.value === "every") return { every: withUnit(field("every")) };
  if (schedule.value === "at") return { at: new Date(field("at")).getTime() };
  return { timeout: withUnit(field("timeout")) };
}

/**
 * The node reads durations. It would take a bare number for milliseconds, which nobody types.
 * @param {string} text
 */
function withUnit(text) {
  if (!Number.isNaN(Number(text))) {
    throw new Error(`“${text}” needs a unit. Write a delay such as 90s, 2h 30m or 7d.`);
  }
  return text;
}

/** @param {string} text */
function dataJson(text) {
  if (!text.startsWith("{")) return JSON.stringify(text || null);
  try {
    JSON.parse(text);
    return text;
  } catch (error) {
    throw new Error(`The data starts like a JSON object but is not one: ${reasonOf(error)}`);
  }
}

/** @param {string} name */
const field = (name) => String(new FormData(form).get(name) ?? "").trim();

/**
 * @template T
 * @param {string} name of a field that may be empty or hidden
 * @param {(text: string) => T} read
 */
const optional = (name, read) => (field(name) ? read(field(name)) : undefined);
