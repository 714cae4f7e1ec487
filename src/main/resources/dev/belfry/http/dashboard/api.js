// The node's HTTP API, and the token that goes with every call.

/** @import { Activity, Cluster, Destinations, Filter, Page, Timer } from "./types" */

const TOKEN_KEY = "belfry.token";
const PATIENCE_MILLIS = 10_000;
/** A change by filter is answered only when it has gone through every timer. */
const BULK_PATIENCE_MILLIS = 900_000;

export class ApiError extends Error {
  /**
   * @param {number} status 0 if there was no answer
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * @param {unknown} error
 * @param {number} status
 */
export const hasStatus = (error, status) => error instanceof ApiError && error.status === status;

export const token = {
  get: () => sessionStorage.getItem(TOKEN_KEY),
  /** @param {string} value */
  set: (value) => sessionStorage.setItem(TOKEN_KEY, value),
  forget: () => sessionStorage.removeItem(TOKEN_KEY),
};

/** @param {string} path */
export const urlOf = (path) => new URL(`../${path}`, import.meta.url);

/** @returns {Promise<Cluster>} */
export const getCluster = () => call("GET", "cluster");

/** @returns {Promise<Activity>} */
export const getActivity = () => call("GET", "ui/activity");

/**
 * @param {Filter & {limit: number, order?: string, cursor?: string}} query
 * @returns {Promise<Page>}
 */
export const listTimers = (query) => call("GET", `timers?${encode(query)}`);

/**
 * @param {"fire" | "cancel"} action
 * @param {Filter} filter
 * @param {boolean} dryRun
 * @returns {Promise<number>} how many timers it changed, or would
 */
export async function changeTimers(action, filter, dryRun) {
  const [method, path] = action === "fire" ? ["POST", "timers/fire"] : ["DELETE", "timers"];
  const query = encode({ ...filter, dryRun });
  const answer = await call(method, `${path}?${query}`, undefined, BULK_PATIENCE_MILLIS);
  return answer.fired ?? answer.cancelled;
}

/**
 * @param {{limit?: number, destination?: string}} query
 * @returns {Promise<Destinations>}
 */
export const listDestinations = (query) => call("GET", `destinations?${encode(query)}`);

/**
 * @param {string} destination
 * @param {{paused?: boolean, rate?: number | null, concurrency?: number | null}} patch
 */
export const patchDestination = (destination, patch) =>
  call("PATCH", `destinations/${encodeURIComponent(destination)}`, JSON.stringify(patch));

/** @param {object} query whose empty and false values are left out */
const encode = (query) =>
  new URLSearchParams(
    Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : [])),
  );

/**
 * @param {string} id
 * @returns {Promise<Timer | undefined>}
 */
export const findTimer = (id) =>
  call("GET", timerPath(id)).catch((error) =>
    hasStatus(error, 404) ? undefined : Promise.reject(error),
  );

/** @param {string} id */
export const fireTimer = (id) => call("POST", `${timerPath(id)}/fire`);

/**
 * @param {string} id
 * @param {"pause" | "resume"} action
 */
export const pauseOrResumeTimer = (id, action) => call("POST", `${timerPath(id)}/${action}`);

/** @param {string} id */
export const cancelTimer = (id) => call("DELETE", timerPath(id));

/**
 * Uses the bulk route, which takes the id in the body: a browser cannot put every id in a header.
 * @param {string} json one timer
 * @param {boolean} strict whether a warning, such as of a field left out, refuses the timer
 * @returns {Promise<string>} its id
 */
export async function createTimer(json, strict) {
  const [result] = (await call("POST", "timers", `[${json}]`, PATIENCE_MILLIS, strict)).results;
  if (result.status !== 201) throw new ApiError(result.status, result.message);
  return result.id;
}

/** @param {string} id */
const timerPath = (id) => `timer/${encodeURIComponent(id)}`;

/**
 * @param {string} method
 * @param {string} path
 * @param {string} [body]
 */
async function call(method, path, body, patienceMillis = PATIENCE_MILLIS, strict = false) {
  const headers = new Headers(body ? { "content-type": "application/json" } : {});
  if (strict) headers.set("prefer", "handling=strict");
  if (token.get()) headers.set("authorization", `Bearer ${token.get()}`);
  let response, text;
  try {
    const signal = AbortSignal.timeout(patienceMillis);
    response = await fetch(urlOf(path), { method, headers, body, signal, cache: "no-store" });
    text = await response.text();
  } catch {
    throw new ApiError(0, `${location.host} does not answer.`);
  }
  const json =
    text && response.headers.get("content-type")?.includes("json") ? parse(text) : undefined;
  if (response.ok) return json;
  throw new ApiError(
    response.status,
    json?.message ?? `${location.host} answered ${response.status}.`,
  );
}

/**
 * Keeps an integer too long for a double as it was written, so that a timer's data is shown truly.
 * @param {string} text
 */
function parse(text) {
  /** @type {(name: string, value: unknown, context?: {source: string}) => unknown} */
  const keepDigits = (_, value, context) =>
    Number.isInteger(value) && !Number.isSafeInteger(value) && context && JSON.rawJSON
      ? JSON.rawJSON(context.source)
      : value;
  return JSON.parse(text, keepDigits);
}
