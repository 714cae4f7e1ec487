// What the page is showing, kept in the address so that a link leads a colleague to the same view.

/**
 * @typedef {object} Route
 * @property {string} state one of STATES
 * @property {string} find a tag or an id
 * @property {string} destination
 * @property {string} from an ISO 8601 time, so that it means the same in every time zone
 * @property {string} to
 * @property {string} order "desc", or empty
 * @property {string} timer the id of the one in the drawer
 */

/** The API's states, and the live timers that have failed before. */
export const STATES = ["pending", "retrying", "firing", "dead", "delivered", "cancelled", "all"];

export const NO_FILTERS = { find: "", destination: "", from: "", to: "", order: "" };

/** @returns {Route} */
export function route() {
  const given = new URLSearchParams(location.hash.slice(1));
  return {
    state: STATES.find((state) => state === given.get("state")) ?? "pending",
    find: given.get("find") ?? "",
    destination: given.get("destination") ?? "",
    from: given.get("from") ?? "",
    to: given.get("to") ?? "",
    order: given.get("order") === "desc" ? "desc" : "",
    timer: given.get("timer") ?? "",
  };
}

/**
 * The API's filter for a view.
 * @param {Route} view
 * @returns {import("./types").Filter}
 */
export function filterOf({ state, find, destination, from, to }) {
  const which = state === "retrying" ? { retrying: true } : { state };
  return { ...which, tag: find, destination, from, to };
}

/** @param {Partial<Route>} changes */
export function link(changes) {
  return `#${new URLSearchParams(Object.entries({ ...route(), ...changes }).filter(([, value]) => value))}`;
}

/** @param {Partial<Route>} changes */
export function go(changes) {
  location.hash = link(changes);
}
