// The drawer that creates a timer.

import { createTimer } from "./api.js";
import { byId, update } from "./dom.js";
import { parseDuration, reasonOf } from "./format.js";
import { go } from "./route.js";

const MAX_TIMEOUT_MILLIS = 2 ** 31 - 1;

const drawer = byId("create", HTMLDialogElement);
const form = byId("create-form", HTMLFormElement);
const schedule = byId("schedule", HTMLSelectElement);
const problem = byId("create-error", HTMLElement);

let sending = false;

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
  try {
    const id = await createTimer(timerJson());
    drawer.close();
    go({ timer: id });
  } catch (error) {
    update(problem, reasonOf(error));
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
    jitter: optional("jitter", parseDuration),
    expires: optional("expires", parseDuration),
    callback: {
      transport: field("transport"),
      method: field("method"),
      uri: field("uri"),
      timeout: optional("callTimeout", parseDuration),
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
  if (schedule.value === "every") return { every: parseDuration(field("every")) };
  if (schedule.value === "at") return { at: new Date(field("at")).getTime() };
  const timeout = parseDuration(field("timeout"));
  return timeout > MAX_TIMEOUT_MILLIS ? { at: Date.now() + timeout } : { timeout };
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
