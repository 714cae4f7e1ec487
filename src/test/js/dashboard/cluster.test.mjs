import assert from "node:assert/strict";
import { after, test } from "node:test";
import { call, create, inspect, open, shows, shutDown, until } from "./harness.mjs";

after(shutDown);

test("the page covers the whole cluster, and follows a failover without a reload", async (t) => {
  const page = await open(t, { token: null });
  const member = (identity) => page.locator("#members li", { hasText: identity });
  const owners = async () =>
    (await page.locator("#ring .partition title").allTextContents()).map(
      (text) => text.match(/Owner: (.*)/)[1],
    );
  await until("an even ring", async () => {
    const all = await owners();
    return ["north", "south", "west"].every(
      (identity) => all.filter((owner) => owner === identity).length >= 5,
    );
  });
  await shows(page.locator("#ring"), "16/16");
  await shows(member("south"), /^Version \S+$/);
  await shows(page.locator("#upgrade"), /^Format 1\. These members hold back the step to format/);
  await shows(page.locator("#upgrade"), "south has cluster:format=1");

  await create(...Array.from({ length: 90 }, () => ({ timeout: 1 })));
  await shows(page, /last minute’s 90 timers/);
  await until("all members' deliveries", async () => {
    const { steps } = await call("GET", "/ui/activity");
    return steps.reduce((total, step) => total + step.delivered, 0) === 90;
  });
  await inspect(page, "cluster");

  process.kill(Number(process.env.WEST_PID), "SIGKILL");
  await shows(member("west"), "gone");
  await shows(member("north"), /^8 partitions/);
  await shows(member("south"), /^8 partitions/);
  await shows(page.locator("#ring"), "16/16");
  assert.deepEqual(new Set(await owners()), new Set(["north", "south"]));
  await inspect(page, "failover");
});
