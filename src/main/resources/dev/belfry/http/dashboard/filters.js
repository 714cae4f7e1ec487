// The fields above the listing. They only mirror the address, which is where a filter lives.

import { openBulk } from "./bulk.js";
import { byId, html, update } from "./dom.js";
import { fromField, toField } from "./format.js";
import { NO_FILTERS, STATES, filterOf, go, link, route } from "./route.js";

const query = byId("query", HTMLInputElement);
const destination = byId("filter-destination", HTMLInputElement);
const from = byId("filter-from", HTMLInputElement);
const to = byId("filter-to", HTMLInputElement);
const order = byId("filter-order", HTMLSelectElement);
const fireAll = byId("fire-all", HTMLButtonElement);
const cancelAll = byId("cancel-all", HTMLButtonElement);
const clear = byId("clear-filters", HTMLButtonElement);

export function wireFilters() {
  byId("search", HTMLFormElement).addEventListener("submit", (event) => {
    event.preventDefault();
    go({ find: query.value.trim() });
  });
  query.addEventListener("input", () => query.value || go({ find: "" }));
  destination.addEventListener("change", () => go({ destination: destination.value.trim() }));
  destination.addEventListener("input", () => destination.value || go({ destination: "" }));
  from.addEventListener("change", () => go({ from: fromField(from.value) }));
  to.addEventListener("change", () => go({ to: fromField(to.value) }));
  order.addEventListener("change", () => go({ order: order.value }));
  clear.addEventListener("click", () => go(NO_FILTERS));
  fireAll.addEventListener("click", () => openBulk("fire", filterOf(route())));
  cancelAll.addEventListener("click", () => openBulk("cancel", filterOf(route())));
}

/** @param {import("./route.js").Route} view */
export function drawFilters(view) {
  query.value = view.find;
  destination.value = view.destination;
  order.value = view.order;
  // Writing to a time field would disturb somebody who is typing in it.
  if (fromField(from.value) !== view.from) from.value = toField(view.from);
  if (fromField(to.value) !== view.to) to.value = toField(view.to);

  const dead = view.state === "dead";
  const failed = dead || view.state === "retrying";
  fireAll.hidden = !failed;
  update(fireAll, dead ? "Replay all…" : "Retry all now…");
  cancelAll.hidden = !(view.find || view.destination) || !(failed || view.state === "pending");
  update(cancelAll, dead ? "Remove all…" : "Cancel all…");
  clear.hidden = !(view.find || view.destination || view.from || view.to || view.order);

  const tabs = STATES.map((state) =>
    html(
      "a",
      { href: link({ state, timer: "" }), "aria-current": state === view.state && "true" },
      state,
    ),
  );
  update(byId("states", HTMLElement), ...tabs);
}
