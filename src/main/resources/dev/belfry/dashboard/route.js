// What the page is showing, kept in the address so that a link leads a colleague to the same view.

/** @typedef {{state: string, find: string, timer: string}} Route */

export const STATES = ["pending", "firing", "dead", "delivered", "cancelled", "all"];

/** @returns {Route} */
export function route() {
  const given = new URLSearchParams(location.hash.slice(1));
  return {
    state: STATES.find((state) => state === given.get("state")) ?? "pending",
    find: given.get("find") ?? "",
    timer: given.get("timer") ?? "",
  };
}

/** @param {Partial<Route>} changes */
export function link(changes) {
  return `#${new URLSearchParams(Object.entries({ ...route(), ...changes }).filter(([, value]) => value))}`;
}

/** @param {Partial<Route>} changes */
export function go(changes) {
  location.hash = link(changes);
}
