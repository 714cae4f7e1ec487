// The node's HTTP API, and the token that goes with every call.

/** @import { Activity, Cluster, Page, Timer } from "./types" */

const TOKEN_KEY = "belfry.token";
const PATIENCE_MILLIS = 10_000;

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
 * @param {{state: string, limit: number, tag?: string, cursor?: string}} query
 * @returns {Promise<Page>}
 */
export function listTimers(query) {
  const given = Object.entries(query).flatMap(([name, value]) =>
    value ? [[name, String(value)]] : [],
  );
  return call("GET", `timers?${new URLSearchParams(given)}`);
}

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

/** @param {string} id */
export const cancelTimer = (id) => call("DELETE", timerPath(id));

/**
 * Uses the bulk route, which takes the id in the body: a browser cannot put every id in a header.
 * @param {string} json one timer
 * @returns {Promise<string>} its id
 */
export async function createTimer(json) {
  const [result] = (await call("POST", "timers", `[${json}]`)).results;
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
async function call(method, path, body) {
  const headers = new Headers(body ? { "content-type": "application/json" } : {});
  if (token.get()) headers.set("authorization", `Bearer ${token.get()}`);
  let response, text;
  try {
    const signal = AbortSignal.timeout(PATIENCE_MILLIS);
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
