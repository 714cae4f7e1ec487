// Numbers, durations and times as people read and write them.

/** @type {[name: string, millis: number][]} */
const UNITS = [
  ["y", 31_536_000_000],
  ["d", 86_400_000],
  ["h", 3_600_000],
  ["min", 60_000],
  ["s", 1000],
];

const WHOLE = new Intl.NumberFormat("en");
const ROUGH = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "long" });
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });

/** @param {number} value */
export const count = (value) => (value < 1e6 ? WHOLE : ROUGH).format(value);

/** @param {number} perSecond */
export const rate = (perSecond) => ROUGH.format(Math.round(perSecond * 10) / 10);

/** @param {number} millis since the epoch */
export const moment = (millis) => MOMENT.format(millis);

/** @param {number} millis since the epoch */
export const clock = (millis) => CLOCK.format(millis);

/**
 * @param {number} value
 * @param {string} noun
 */
export const plural = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

/** @param {number} millis */
export function duration(millis) {
  const [name, size] = UNITS.find(([, size]) => millis >= size) ?? ["ms", 1];
  const amount = millis / size;
  return `${amount < 10 ? Math.round(amount * 10) / 10 : Math.floor(amount)} ${name}`;
}

/** @param {number} millis that somebody chose, so nothing is rounded away */
export function exactDuration(millis) {
  const [name, size] = UNITS.find(([, size]) => millis % size === 0) ?? ["ms", 1];
  return `${millis / size} ${name}`;
}

/** @param {number} millis from now; negative in the past */
export function relative(millis) {
  if (Math.abs(millis) < 1000) return "now";
  const length = duration(Math.round(Math.abs(millis) / 1000) * 1000);
  return millis > 0 ? `in ${length}` : `${length} ago`;
}

/** @param {string} time in ISO 8601, to be shown in a `datetime-local` field */
export function toField(time) {
  const date = new Date(time);
  if (Number.isNaN(date.getTime())) return "";
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}

/** @param {string} value of a `datetime-local` field */
export const fromField = (value) => (Date.parse(value) ? new Date(value).toISOString() : "");

/** @param {unknown} error */
export const reasonOf = (error) => (error instanceof Error ? error.message : String(error));
