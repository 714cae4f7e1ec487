// The cluster as a dial: each member is followed, clockwise, by the partitions that it owns.

import { sum } from "./activity.js";
import { byId, html, svg, update } from "./dom.js";
import { count, plural } from "./format.js";
import { isServing } from "./verdict.js";

/** @import { Cluster, Member, Partition } from "./types" */

const RADIUS = 138;
const HUES = 6;
const GONE_MILLIS = 300_000;
const MAX_LABELLED_SLOTS = 44;

/** @type {Record<string, string>} */
const TONES = { alive: "good", suspect: "warn", gone: "bad" };

/**
 * Identities in order of first sight, so that no letter or colour changes while someone watches.
 * @type {string[]}
 */
const seen = [];

/** @type {Map<string, {member: Member, millis: number}>} */
const lastListed = new Map();

/** @param {Cluster} cluster */
export function drawRing(cluster) {
  const { partitions } = cluster;
  const members = withTheDeparted(cluster.members);
  /** @type {(Member | Partition)[]} */
  const slots = members.flatMap((member) => [member, ...ownedBy(member, partitions)]);
  slots.push(...partitions.filter((partition) => !slots.includes(partition)));
  const size = 360 / slots.length;
  const serving = partitions.filter(isServing).length;
  const dial = byId("ring", SVGSVGElement);
  dial.ariaLabel = `${plural(cluster.members.length, "member")}; ${serving} of ${partitions.length} partitions serving`;
  update(
    dial,
    face(serving, partitions.length),
    ...members.map((member) => memberMark(member, slots.indexOf(member) * size, size)),
    ...partitions.map((partition) =>
      partitionMark(partition, slots.indexOf(partition) * size, size),
    ),
  );
  byId("ring-legend", HTMLElement).hidden = !partitions.some(({ standby }) => standby);
  update(byId("members", HTMLElement), ...members.map((member) => memberRow(member, cluster)));
}

/**
 * The node lists only who is on the ring. One who drops off stays in view for a while, as gone.
 * @param {Member[]} members
 */
function withTheDeparted(members) {
  const millis = Date.now();
  members.forEach((member) => lastListed.set(member.identity, { member, millis }));
  return [...lastListed.values()]
    .filter((entry) => millis - entry.millis < GONE_MILLIS)
    .map(({ member }) => (members.includes(member) ? member : { ...member, status: "gone" }));
}

/**
 * @param {number} serving
 * @param {number} total
 */
function face(serving, total) {
  const ticks = Array.from({ length: 60 }, (_, minute) => {
    const [kind, y2] = minute % 5 ? ["minute", -97] : ["hour", -92];
    return svg("line", { class: kind, y1: -102, y2, transform: `rotate(${minute * 6})` });
  });
  return svg(
    "g",
    {},
    ...ticks,
    svg(
      "text",
      { class: serving < total ? "serving bad" : "serving", y: -8 },
      `${serving}/${total}`,
    ),
    svg("text", { y: 24 }, "partitions serving"),
  );
}

/**
 * @param {Member} member
 * @param {number} angle
 * @param {number} size of a slot, in degrees
 */
function memberMark({ identity, status }, angle, size) {
  const classes = `slot member ${hue(identity)} ${status} ${TONES[status] ?? "calm"}`;
  return svg(
    "g",
    { "data-key": `member ${identity}`, class: classes, transform: `rotate(${angle})` },
    svg("title", {}, `${identity}: ${status}`),
    svg("circle", { cy: -RADIUS, r: Math.min(18, RADIUS * Math.sin((size / 360) * Math.PI)) }),
    label(letter(identity), angle, size),
  );
}

/**
 * @param {Partition} partition
 * @param {number} angle
 * @param {number} size of a slot, in degrees
 */
function partitionMark(partition, angle, size) {
  const { id, owner, standby, problem, pending } = partition;
  const facts = [`Partition ${id}`, `Owner: ${owner ?? "none"}`, `Standby: ${standby ?? "none"}`];
  const classes = `slot partition ${isServing(partition) ? hue(owner ?? "") : "down"}`;
  return svg(
    "g",
    { "data-key": `partition ${id}`, class: classes, transform: `rotate(${angle})` },
    svg("title", {}, [...facts, problem ?? `${count(pending)} pending`].join("\n")),
    svg("path", { class: "owner", d: arc(RADIUS, size) }),
    standby ? svg("path", { class: `standby ${hue(standby)}`, d: arc(RADIUS - 20, size) }) : false,
    label(String(id), angle, size),
  );
}

/**
 * @param {Member} member
 * @param {Cluster} cluster
 */
function memberRow(member, { self, partitions }) {
  const { identity, address, status, version } = member;
  const owned = ownedBy(member, partitions);
  const load = `${plural(owned.length, "partition")} · ${count(sum(owned.map(({ pending }) => pending)))} pending`;
  return html(
    "li",
    { "data-key": identity },
    html("span", { class: `badge ${hue(identity)}`, "aria-hidden": "true" }, letter(identity)),
    html(
      "div",
      { title: address },
      html("p", {}, identity, identity === self && html("span", { class: "soft" }, " (this node)")),
      html("p", { class: "soft" }, load),
      version ? html("p", { class: "soft" }, `Version ${version}`) : false,
    ),
    html("span", { class: `status ${TONES[status] ?? "calm"}` }, status),
  );
}

/**
 * Upright text in a slot that is turned by this angle, if there is room for any.
 * @param {string} text
 * @param {number} angle
 * @param {number} size
 */
function label(text, angle, size) {
  return (
    size >= 360 / MAX_LABELLED_SLOTS &&
    svg("text", { transform: `translate(0 ${-RADIUS}) rotate(${-angle})` }, text)
  );
}

/**
 * An arc across twelve o'clock, a little narrower than its slot.
 * @param {number} radius
 * @param {number} size
 */
function arc(radius, size) {
  const half = ((size - Math.min(1.2, size / 4)) / 360) * Math.PI;
  const [x, y] = [radius * Math.sin(half), -radius * Math.cos(half)];
  return `M${-x} ${y}A${radius} ${radius} 0 0 1 ${x} ${y}`;
}

/**
 * @param {Member} member
 * @param {Partition[]} partitions
 */
const ownedBy = (member, partitions) => partitions.filter(({ owner }) => owner === member.identity);

/** @param {string} identity */
const ordinal = (identity) =>
  seen.includes(identity) ? seen.indexOf(identity) : seen.push(identity) - 1;

/** @param {string} identity */
const hue = (identity) => `hue-${ordinal(identity) % HUES}`;

/** @param {string} identity */
function letter(identity) {
  const index = ordinal(identity);
  return String.fromCharCode(65 + (index % 26)) + (index < 26 ? "" : Math.floor(index / 26));
}
