// BELFRY_URL ends in a prefix here, and the harness fails any request that leaves it.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { create, hook, open, receiver, shows, shutDown, until, url } from "./harness.mjs";

after(shutDown);

test("the dashboard reads and changes timers through a proxy that adds a prefix", async (t) => {
  const page = await open(t, { token: null, hash: "/" });
  await shows(page, "No pending timers");
  assert.equal(page.url(), `${url}/ui`);

  await create({ id: "a/b é", callback: { transport: "http", method: "post", uri: hook("/p") } });
  await page.getByRole("link", { name: "a/b é", exact: true }).first().click();
  await page.getByRole("button", { name: "Fire now", exact: true }).click();
  await until("the call", () => receiver.calls.some(({ path }) => path === "/p"));

  const links = await page.evaluate(() => [...document.links].map(({ href }) => href));
  assert.notDeepEqual(links, []);
  assert.deepEqual(
    links.filter((href) => !href.startsWith(`${url}/`)),
    [],
  );
});
