// The dialog that sets a destination's limits, and resumes it within them.

import { patchDestination } from "./api.js";
import { byId, update } from "./dom.js";
import { duration, plural, reasonOf } from "./format.js";

/** @import { Destination } from "./types" */

const dialog = byId("limits", HTMLDialogElement);
const rate = byId("limits-rate", HTMLInputElement);
const concurrency = byId("limits-concurrency", HTMLInputElement);
const problem = byId("limits-error", HTMLElement);

/** @type {{destination: string, overdue: number, resume: boolean}} */
let asked = { destination: "", overdue: 0, resume: false };

/** @param {() => void} refresh */
export function wireLimits(refresh) {
  byId("limits-close", HTMLButtonElement).addEventListener("click", () => dialog.close());
  rate.addEventListener("input", drawOutlook);
  byId("limits-form", HTMLFormElement).addEventListener("submit", async (event) => {
    event.preventDefault();
    try {
      await patchDestination(asked.destination, {
        rate: rate.value ? rate.valueAsNumber : null,
        concurrency: concurrency.value ? concurrency.valueAsNumber : null,
        paused: asked.resume ? false : undefined,
      });
      dialog.close();
      refresh();
    } catch (error) {
      update(problem, reasonOf(error));
    }
  });
}

/**
 * @param {Destination} shown
 * @param {boolean} resume
 */
export function openLimits(shown, resume) {
  asked = { destination: shown.destination, overdue: shown.overdue, resume };
  update(byId("limits-title", HTMLElement), resume ? "Resume calls" : "Limit calls");
  update(byId("limits-destination", HTMLElement), shown.destination);
  update(byId("limits-submit", HTMLElement), resume ? "Resume" : "Save");
  update(problem);
  rate.value = String(shown.rate ?? "");
  concurrency.value = String(shown.concurrency ?? "");
  drawOutlook();
  dialog.showModal();
}

function drawOutlook() {
  const { overdue } = asked;
  const perSecond = rate.valueAsNumber;
  const pace =
    perSecond > 0
      ? `At this rate that takes about ${duration((overdue / perSecond) * 1000)}.`
      : "With no rate, they go as fast as the settings allow.";
  update(
    byId("limits-outlook", HTMLElement),
    overdue > 0 && `${plural(overdue, "timer")} ${overdue === 1 ? "is" : "are"} overdue. ${pace}`,
  );
}
