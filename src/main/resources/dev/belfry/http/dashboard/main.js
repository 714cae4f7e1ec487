// Wires the parts of the page together, and keeps them fresh while the tab is in view.

import { complete } from "./activity.js";
import { getActivity, getCluster, hasStatus } from "./api.js";
import { wireBulk } from "./bulk.js";
import { refreshDestinations, wireDestinations } from "./destinations.js";
import { byId, update } from "./dom.js";
import { wireFilters } from "./filters.js";
import { clock, reasonOf } from "./format.js";
import { drawLateness } from "./lateness.js";
import { wireLimits } from "./limits.js";
import { wireShortcuts, wireTheme } from "./preferences.js";
import { drawRing } from "./ring.js";
import { awaitingToken, showBoard, showSignIn, wireSignIn } from "./sign-in.js";
import { drawFigures, drawVerdict } from "./summary.js";
import { drawThroughput } from "./throughput.js";
import { refreshTimeline } from "./timeline.js";
import { refreshDetail, wireDetail } from "./timer-detail.js";
import { wireForm } from "./timer-form.js";
import { refreshList, wireList } from "./timer-list.js";
import { drawUpgrade } from "./upgrade.js";
import { judge } from "./verdict.js";

const REFRESH_MILLIS = 2000;

const board = byId("board", HTMLElement);

/** @type {import("./types").Activity | undefined} */
let activity;
/** @type {import("./types").Cluster | undefined} */
let cluster;
/** @type {import("./types").Destinations | string} or why they are not known */
let destinations = "still counting.";
/** How far the node's clock is ahead of this one. */
let skewMillis = 0;
let fetchingTimers = false;

async function refresh() {
  if (document.hidden || awaitingToken()) return;
  try {
    const [seen, answer] = await Promise.all([getCluster(), getActivity()]);
    cluster = seen;
    skewMillis = answer.now - Date.now();
    activity = complete(answer, activity);
    showBoard();
    board.classList.remove("stale");
    update(byId("whereabouts", HTMLElement), `Seen from ${cluster.self} at ${clock(answer.now)}`);
    drawVerdict(judge(cluster, activity, destinations));
    drawFigures(cluster, activity);
    drawRing(cluster);
    drawUpgrade(cluster);
    drawThroughput(activity);
    drawLateness(activity);
  } catch (error) {
    if (hasStatus(error, 401)) showSignIn();
    else showOutage(reasonOf(error));
    return;
  }
  // A listing waits for a failover to end. The ring must not wait with it, nor listings pile up.
  if (!fetchingTimers) {
    fetchingTimers = true;
    refreshTimers().finally(() => (fetchingTimers = false));
  }
}

async function refreshTimers() {
  if (board.hidden) return;
  const now = nodeTime();
  await Promise.all([
    refreshVerdict(now),
    refreshTimeline(now),
    refreshList(now),
    refreshDetail(now),
  ]);
}

/** @param {number} now by the node's clock */
async function refreshVerdict(now) {
  destinations = await refreshDestinations(now).catch(reasonOf);
  if (cluster && activity && !board.classList.contains("stale"))
    drawVerdict(judge(cluster, activity, destinations));
}

const nodeTime = () => Date.now() + skewMillis;

/** @param {string} cause */
function showOutage(cause) {
  showBoard();
  board.classList.add("stale");
  const age = activity ? ` What you see is from ${clock(activity.now)}.` : "";
  drawVerdict({ tone: "bad", headline: "Out of touch.", reason: `${cause}${age} Trying again…` });
}

async function poll() {
  await refresh();
  setTimeout(poll, REFRESH_MILLIS);
}

wireTheme();
wireShortcuts();
wireSignIn(refresh);
wireFilters();
wireList(refreshTimers);
wireDestinations(refreshTimers);
wireLimits(refreshTimers);
wireBulk(refreshTimers, nodeTime);
wireDetail(refreshTimers);
wireForm();
addEventListener("hashchange", refreshTimers);
document.addEventListener("visibilitychange", refresh);
poll();
