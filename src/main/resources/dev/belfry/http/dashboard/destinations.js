// The destinations in trouble: one in full, with what can be done about it, and a table of all.

import { listDestinations, listTimers, patchDestination } from "./api.js";
import { openBulk } from "./bulk.js";
import { byId, html, update } from "./dom.js";
import { count, duration, moment, reasonOf, relative } from "./format.js";
import { openLimits } from "./limits.js";
import { NO_FILTERS, link, route } from "./route.js";
import { answerOf } from "./timer-parts.js";

/** @import { Attempt, Destination, Destinations } from "./types" */

const PAGE_SIZE = 100;
/** How many timers of each kind are searched for the latest failure. */
const SAMPLE = 10;
const COUNTS = /** @type {const} */ (["overdue", "retrying", "dead"]);

const card = byId("destinations", HTMLElement);
const actions = byId("destination-actions", HTMLElement);
const problem = byId("destination-error", HTMLElement);

/** @type {Destination | undefined} */
let shown;
let latestRequest = 0;

/** @param {() => void} refresh */
export function wireDestinations(refresh) {
  byId("destination-figures", HTMLElement).addEventListener("click", ({ target }) => {
    if (target instanceof HTMLAnchorElement) byId("timers", HTMLElement).scrollIntoView();
  });
  actions.addEventListener("click", async ({ target, detail: clicks }) => {
    if (!(target instanceof HTMLButtonElement) || clicks > 1 || !shown) return;
    const { destination } = shown;
    update(problem);
    if (target.value === "pause") {
      await patchDestination(destination, { paused: true }).then(refresh, (error) =>
        update(problem, reasonOf(error)),
      );
    } else if (target.value === "replay") {
      openBulk("fire", { state: "dead", destination });
    } else if (target.value === "retry") {
      openBulk("fire", { retrying: true, destination });
    } else {
      openLimits(shown, target.value === "resume");
    }
  });
}

/**
 * @param {number} now by the node's clock
 * @returns {Promise<Destinations>} those that need a look, worst first
 */
export async function refreshDestinations(now) {
  const request = ++latestRequest;
  const page = await listDestinations({ limit: PAGE_SIZE }).catch((error) => {
    card.classList.add("stale");
    throw error;
  });
  const destinations = page.destinations.filter(
    (each) => COUNTS.some((name) => each[name] > 0) || each.paused || isLimited(each),
  );
  const chosen = await choose(destinations);
  const failure = chosen && (await latestFailure(chosen));
  if (request === latestRequest) {
    if (chosen?.destination !== shown?.destination) update(problem);
    shown = chosen;
    card.hidden = !chosen;
    card.classList.remove("stale");
    if (chosen) drawOne(chosen, failure, now);
    drawTable({ ...page, destinations });
  }
  return { ...page, destinations };
}

/**
 * The one in the address, or else the worst that is failing now. It does not change under the user's pointer.
 * @param {Destination[]} destinations
 */
async function choose(destinations) {
  const held = card.matches(":hover, :focus-within") ? shown?.destination : undefined;
  const destination = route().destination || held;
  if (!destination) {
    return destinations.find((each) => each.retrying > 0 && !each.paused) ?? destinations.at(0);
  }
  return (
    destinations.find((each) => each.destination === destination) ??
    // The listing below says what is wrong with a name that the node refuses.
    listDestinations({ destination }).then(
      (page) => page.destinations.at(0),
      () => destinations.at(0),
    )
  );
}

/**
 * @param {Destination} chosen
 * @returns {Promise<{id: string, attempt: Attempt} | undefined>}
 */
async function latestFailure({ destination, retrying, dead }) {
  const pages = await Promise.allSettled([
    retrying > 0 && listTimers({ destination, retrying: true, limit: SAMPLE }),
    dead > 0 && listTimers({ destination, state: "dead", order: "desc", limit: SAMPLE }),
  ]);
  return pages
    .flatMap((page) => (page.status === "fulfilled" && page.value ? page.value.timers : []))
    .flatMap(({ id, history }) => history.map((attempt) => ({ id, attempt })))
    .filter(({ attempt }) => attempt.error)
    .sort((a, b) => Date.parse(b.attempt.time) - Date.parse(a.attempt.time))
    .at(0);
}

/**
 * @param {Destination} chosen
 * @param {{id: string, attempt: Attempt} | undefined} failure
 * @param {number} now
 */
function drawOne(chosen, failure, now) {
  const { destination, paused, retrying, dead } = chosen;
  card.className = `card wide destinations ${condition(chosen).tone}`;
  update(byId("destination-title", HTMLElement), destination);
  update(byId("destination-summary", HTMLElement), statusOf(chosen), ...notes(chosen, now));
  update(
    actions,
    paused
      ? html("button", { value: "resume", class: "primary" }, "Resume…")
      : html("button", { value: "pause", class: retrying > 0 && "primary" }, "Pause calls"),
    html("button", { value: "limit" }, "Limit…"),
    retrying > 0 && html("button", { value: "retry", "data-key": "retry" }, "Retry now…"),
    dead > 0 && html("button", { value: "replay", "data-key": "replay" }, "Replay dead…"),
  );
  /** @type {(name: string, value: number, state: string, tone?: string) => Element} */
  const figure = (name, value, state, tone) => {
    const href = link({ ...NO_FILTERS, destination, state, order: state === "dead" ? "desc" : "" });
    const label = `${name} here: ${value}`;
    return html(
      "div",
      { class: value > 0 && tone },
      html("dt", {}, name),
      html("dd", {}, value > 0 ? html("a", { href, "aria-label": label }, count(value)) : "0"),
    );
  };
  update(
    byId("destination-figures", HTMLElement),
    figure("Overdue", chosen.overdue, "pending", "warn"),
    figure("Retrying", retrying, "retrying", "warn"),
    figure("Dead", dead, "dead", "bad"),
    figure("In flight", chosen.inFlight, "firing"),
  );
  update(byId("destination-failure", HTMLElement), ...describeFailure(chosen, failure, now));
}

/**
 * @param {Destination} chosen
 * @param {{id: string, attempt: Attempt} | undefined} failure
 * @param {number} now
 */
function describeFailure({ lastError }, failure, now) {
  if (!failure) return [lastError ? html("p", { class: "mono error" }, lastError) : undefined];
  const { id, attempt } = failure;
  return [
    html(
      "p",
      {},
      html("span", { class: "mono error" }, attempt.error),
      html("span", { class: "soft" }, ` · ${relative(Date.parse(attempt.time) - now)} · `),
      html("a", { class: "mono", href: link({ timer: id }) }, id),
    ),
    answerOf(attempt),
  ];
}

/**
 * @param {Destination} chosen
 * @param {number} now
 */
function notes({ since, pausedSince, rate, concurrency }, now) {
  /** @type {(what: string, time: string) => string} */
  const lasting = (what, time) =>
    `${what} since ${moment(Date.parse(time))} (${duration(Math.max(1000, now - Date.parse(time)))})`;
  return [
    pausedSince && lasting("Paused", pausedSince),
    since && lasting("In trouble", since),
    rate && `At most ${rate} calls a second`,
    concurrency && `At most ${concurrency} at once`,
  ].flatMap((text) => (text ? html("span", { class: "soft" }, text) : []));
}

/** @param {Destinations} page */
function drawTable({ destinations, cursor, partial }) {
  const heads = ["destination", "status", ...COUNTS, "error"].map((name) =>
    html("th", { class: `of-${name}`, scope: "col" }, name[0].toUpperCase() + name.slice(1)),
  );
  const others = destinations.some((each) => each.destination !== shown?.destination);
  update(
    byId("destination-table", HTMLElement),
    others &&
      html(
        "table",
        { "aria-label": "Destinations, worst first" },
        html("thead", {}, html("tr", {}, ...heads)),
        html("tbody", {}, ...destinations.map(row)),
      ),
  );
  update(
    byId("destination-note", HTMLElement),
    cursor && "These are the worst. To see another, filter the timers below by its name. ",
    partial && "Timers from before the upgrade are still being counted.",
  );
}

/** @param {Destination} each */
function row(each) {
  const { destination, lastError } = each;
  const current = destination === shown?.destination && "true";
  return html(
    "tr",
    { "data-key": destination },
    html(
      "td",
      { title: destination },
      html("a", { class: "mono", href: link({ destination }), "aria-current": current }, destination),
    ),
    html("td", {}, statusOf(each)),
    ...COUNTS.map((name) => html("td", { class: `of-${name}` }, count(each[name]))),
    html("td", { class: "of-error soft", title: lastError ?? "" }, lastError ?? ""),
  );
}

/** @param {Destination} each */
const isLimited = ({ rate, concurrency }) => Boolean(rate || concurrency);

/** @param {Destination} each */
function condition(each) {
  if (each.paused) return { tone: "warn", word: "paused" };
  if (each.retrying > 0) return { tone: "bad", word: "failing" };
  if (each.overdue > 0) return { tone: "warn", word: "behind" };
  if (each.dead > 0) return { tone: "bad", word: "dead timers" };
  return { tone: "good", word: isLimited(each) ? "limited" : "healthy" };
}

/** @param {Destination} each */
function statusOf(each) {
  const { tone, word } = condition(each);
  return html("span", { class: `status ${tone}` }, word);
}
