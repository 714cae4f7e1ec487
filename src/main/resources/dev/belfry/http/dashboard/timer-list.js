// The table of timers, by state and by tag or id, a page at a time.

import { findTimer, hasStatus, listTimers, token, urlOf } from "./api.js";
import { byId, html, update } from "./dom.js";
import { drawFilters } from "./filters.js";
import { moment, reasonOf, relative } from "./format.js";
import { filterOf, link, route } from "./route.js";
import { callOf, stateOf, tagsOf } from "./timer-parts.js";

/** @import { Page, Timer } from "./types" */

const PAGE_SIZE = 25;
const COLUMNS = ["id", "state", "due", "call", "tags", "attempts"];

const section = byId("timers", HTMLElement);
const listing = byId("listing", HTMLElement);
const previous = byId("previous-page", HTMLButtonElement);
const next = byId("next-page", HTMLButtonElement);

/** The view that is listed, and the same as a link, which is empty before the first listing. */
let filter = route();
let filterLink = "";
/** @type {string[]} the cursors that led to the page shown */
let trail = [];
/** @type {string | undefined} */
let nextCursor;
let latestRequest = 0;

/** @param {() => void} refresh */
export function wireList(refresh) {
  previous.addEventListener("click", () => {
    trail.pop();
    refresh();
  });
  next.addEventListener("click", () => {
    if (nextCursor) trail.push(nextCursor);
    nextCursor = undefined;
    refresh();
  });
}

/** @param {number} now by the node's clock */
export async function refreshList(now) {
  followRoute();
  const request = ++latestRequest;
  const { content, cursor } = await load().then(
    ({ timers, cursor }) => ({
      content: timers.length > 0 ? table(timers, now) : nothing(cursor),
      cursor,
    }),
    (error) => ({
      content: notice("The timers cannot be listed", reasonOf(error)),
      cursor: undefined,
    }),
  );
  if (request !== latestRequest) return;
  const focused = document.activeElement;
  update(listing, content);
  nextCursor = cursor;
  previous.disabled = trail.length === 0;
  next.disabled = !cursor;
  byId("pager", HTMLElement).hidden = previous.disabled && next.disabled;
  // A keyboard user whose row has just gone should not be thrown back to the top of the page.
  if (focused && (!focused.isConnected || focused.matches(":disabled")))
    section.focus({ preventScroll: true });
}

function followRoute() {
  const view = route();
  if (link({ timer: "" }) === filterLink) return;
  // A destination alone is a choice at the top of the page, which should stay in view.
  if (filterLink && (view.state !== filter.state || view.find !== filter.find))
    section.scrollIntoView({ block: "nearest" });
  [filter, filterLink, trail] = [view, link({ timer: "" }), []];
  drawFilters(view);
}

/**
 * What was typed may be a tag or an id. A timer with that id comes first, whatever its state.
 * @returns {Promise<Page>}
 */
async function load() {
  const { find, order } = filter;
  const query = { ...filterOf(filter), order, limit: PAGE_SIZE, cursor: trail.at(-1) };
  const [page, named] = await Promise.all([
    listTimers(query).catch((error) =>
      // An id need not be a valid tag.
      find && hasStatus(error, 400) && reasonOf(error).startsWith("tag")
        ? /** @type {Page} */ ({ timers: [] })
        : Promise.reject(error),
    ),
    find && trail.length === 0 ? findTimer(find) : undefined,
  ]);
  return named
    ? { ...page, timers: [named, ...page.timers.filter(({ id }) => id !== named.id)] }
    : page;
}

/**
 * @param {Timer[]} timers
 * @param {number} now
 */
function table(timers, now) {
  const heads = COLUMNS.map((name) =>
    html("th", { class: name, scope: "col" }, name[0].toUpperCase() + name.slice(1)),
  );
  if (timers.every((timer) => timer.finished)) update(heads[COLUMNS.indexOf("due")], "Ended");
  const rows = timers.map((timer) => row(timer, now));
  return html("table", {}, html("thead", {}, html("tr", {}, ...heads)), html("tbody", {}, ...rows));
}

/**
 * @param {Timer} timer
 * @param {number} now
 */
function row(timer, now) {
  // The time that the listing is ordered and filtered by.
  const due = Date.parse(timer.finished ?? timer.due);
  const trouble = timer.waiting || timer.lastError || "";
  return html(
    "tr",
    { "data-key": timer.id },
    html(
      "td",
      {},
      html("a", { class: "mono", href: link({ timer: timer.id }), title: timer.id }, timer.id),
    ),
    html("td", {}, stateOf(timer)),
    html("td", { title: moment(due) }, relative(due - now)),
    html("td", { class: "call", title: timer.callback.uri }, callOf(timer)),
    html("td", { class: "tags" }, ...tagsOf(timer)),
    html(
      "td",
      { class: "attempts", title: trouble },
      `${timer.attempts} `,
      html("span", { class: "error" }, trouble),
    ),
  );
}

/** @param {string} [cursor] */
function nothing(cursor) {
  const { state, find, destination, from, to } = filter;
  const kind = state === "all" ? "timers" : `${state} timers`;
  if (cursor || trail.length > 0)
    return notice(`No ${kind} on this page`, "Try the page before or after it.");
  if (destination || from || to)
    return notice(`No ${kind} match`, "Try another state, or clear the filters.");
  if (find)
    return notice(
      `No ${kind} tagged “${find}”`,
      "Nor has any timer that id. Tags and ids must match exactly.",
    );
  if (state === "dead")
    return notice("No dead timers", "One that runs out of attempts waits here to be replayed.");
  if (state === "retrying")
    return notice("No retrying timers", "One whose call has failed waits here for its next attempt.");
  if (state === "firing")
    return notice("No calls in flight", "A timer is firing only while its call is under way.");
  if (state !== "pending" && state !== "all")
    return notice(`No ${kind}`, "Finished timers stay visible for a limited time.");
  const header = token.get() ? ' -H "authorization: Bearer $BELFRY_TOKEN"' : "";
  const command = `curl ${urlOf("timer")}${header} -d '{
  "timeout": 60000,
  "callback": {"transport": "http", "method": "post", "uri": "http://localhost:9000/"}
}'`;
  return notice(
    `No ${kind}`,
    "Set one with “New timer”, or from a terminal:",
    html("pre", {}, command),
  );
}

/**
 * @param {string} title
 * @param {string} text
 * @param {Element} [extra]
 */
function notice(title, text, extra) {
  return html(
    "div",
    { class: "empty" },
    html("h3", {}, title),
    html("p", { class: "soft" }, text),
    extra,
  );
}
