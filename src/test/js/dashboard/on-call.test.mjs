// From a failing receiver to a replay. OnCallIT starts three nodes; the one at WEST_URL is killed.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import {
  button,
  call,
  create,
  inspect,
  open,
  overhanging,
  receiver as sound,
  shows,
  shutDown,
  startReceiver,
  until,
} from "./harness.mjs";

after(shutDown);

const ANSWER = "<img src=x onerror=alert(1)><h1>The database is down</h1>";
const KEEP_TRYING = { attempts: 1000, initial: 500, factor: 1 };

const shop = await startReceiver();

const set = (name, length, { origin }, retry) =>
  create(
    ...Array.from({ length }, (_, n) => ({
      id: `${name}-${n}`,
      timeout: 1,
      retry,
      callback: { transport: "http", method: "post", uri: `${origin}/${name}` },
    })),
  );
const list = async (state) =>
  (await call("GET", `/timers?destination=${shop.origin}&state=${state}`)).timers;
const figure = (page, name, value) =>
  page.getByRole("link", { name: `${name} here: ${value}`, exact: true });

test("an operator finds the failing receiver, pauses it, resumes at a rate and replays", async (t) => {
  shop.failure = ANSWER;
  await set("old", 3, shop, { attempts: 1 });
  await until("the old deaths", async () => (await list("dead")).length === 3);
  // The field takes whole seconds.
  const since = new Date(Math.ceil((Date.now() + 1) / 1000) * 1000);
  await until("that second", () => Date.now() >= since);
  await set("dead", 5, shop, { attempts: 1 });
  await set("retrying", 32, shop, KEEP_TRYING);

  const west = await open(t, { node: process.env.WEST_URL });
  await shows(west, "Calls are failing.");
  await shows(west.locator("#destination-title"), shop.origin);
  await figure(west, "Retrying", 32).waitFor();
  await figure(west, "Dead", 8).waitFor();
  await shows(west, /^In trouble since/);
  await shows(west.locator("#destinations"), ANSWER);
  assert.equal(await west.locator("#destinations img").count(), 0);
  await inspect(west, "failing");

  await button(west, "Pause calls").click();
  await shows(west, "Calls are paused.");
  await until("the calls in flight", async () => (await list("firing")).length === 0);
  const callsAtPause = shop.calls.length;
  process.kill(Number(process.env.WEST_PID), "SIGKILL");
  await west.close();

  const page = await open(t, { timezoneId: "Asia/Kolkata" });
  await until("the failover", async () =>
    (await call("GET", "/cluster")).partitions.every(
      ({ owner, problem }) => owner && owner !== "west" && !problem,
    ),
  );
  await set("held", 32, shop, KEEP_TRYING);
  await set("untouched", 32, sound, KEEP_TRYING);
  await until("the other receiver's calls", () => sound.calls.length >= 32);
  await figure(page, "Overdue", 64).waitFor();
  assert.equal(shop.calls.length, callsAtPause);

  // A colleague who may only read gets the same view from the link, on a phone, without the answer.
  await figure(page, "Dead", 8).click();
  await page.waitForURL(/state=dead/);
  const colleague = await open(t, {
    hash: new URL(page.url()).hash,
    token: "the-token-that-reads",
    viewport: { width: 360, height: 740 },
    colorScheme: "dark",
  });
  await shows(colleague.locator("#listing"), "old-0");
  assert.equal(await colleague.locator("#listing tbody tr").count(), 8);
  await shows(colleague.locator("#destinations"), "history:responses");
  assert.doesNotMatch(await colleague.content(), /database is down/);
  assert.deepEqual(await overhanging(colleague), []);
  await inspect(colleague, "paused-narrow-dark");
  await colleague.close();

  shop.failure = "";
  await button(page, "Resume…").click();
  await page.getByLabel("Calls a second").fill("20");
  await shows(page, "64 timers are overdue. At this rate that takes about 3.2 s.");
  await button(page, "Resume").click();
  await shows(page, "At most 20 calls a second");
  await shows(page, "Some timers are dead.");

  await button(page, "Replay dead…").click();
  await button(page, "Replay 8 timers").waitFor();
  const inKolkata = new Date(since.getTime() + 5.5 * 3_600_000).toISOString().slice(0, 19);
  await page.getByLabel("Died since").fill(inKolkata.replace(/:00$/, ""));
  await button(page, "Replay 5 timers").waitFor();
  await inspect(page, "replay");
  await button(page, "Replay 5 timers").click();
  await shows(page, "Replayed 5 timers.");
  await until("the deliveries", async () => (await list("delivered")).length === 69);
  assert.deepEqual((await list("dead")).map(({ id }) => id).sort(), ["old-0", "old-1", "old-2"]);

  await page.keyboard.press("Escape");
  await button(page, "Remove all…").click();
  await button(page, "Remove 3 timers").click();
  await shows(page, "No dead timers match");
});
