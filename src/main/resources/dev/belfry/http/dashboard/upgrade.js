// The format that the cluster writes, and who holds back the step to a newer one.

import { byId, html, update } from "./dom.js";

/** @param {import("./types").Cluster} cluster */
export function drawUpgrade({ format, newestFormat, blockers }) {
  const panel = byId("upgrade", HTMLElement);
  // A node that is starting names no format, nor does a 1.0 node behind the same load balancer.
  if (!format) return;
  if (format >= newestFormat) {
    update(panel, html("p", { class: "soft" }, `Format ${format}`));
    return;
  }
  const step = `the step to format ${newestFormat}`;
  const outlook =
    blockers.length > 0 ? `These members hold back ${step}:` : `Nobody holds back ${step}.`;
  update(
    panel,
    html("p", {}, `Format ${format}. ${outlook}`),
    ...blockers.map(({ member, reason }) => html("p", { class: "soft" }, `${member} ${reason}`)),
  );
}
