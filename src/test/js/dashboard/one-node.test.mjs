import assert from "node:assert/strict";
import { after, test } from "node:test";
import {
  WRITE_TOKEN,
  button,
  call,
  create,
  hook,
  inspect,
  open,
  overhanging,
  receiver,
  shows,
  shutDown,
  timer,
  until,
} from "./harness.mjs";

after(shutDown);

const focused = (page) => page.evaluate(() => document.activeElement.textContent);

test("a token signs in, a wrong one is refused, and an empty node says how to begin", async (t) => {
  const page = await open(t, { token: null });
  await page.getByLabel("Token").fill("not-the-token");
  await page.keyboard.press("Enter");
  await shows(page, "The node does not know that token.");
  await inspect(page, "sign-in");

  await page.keyboard.type(` ${WRITE_TOKEN} `);
  await page.keyboard.press("Enter");
  await shows(page, "All quiet.");
  await shows(page, "No pending timers");
  await inspect(page, "empty");

  await page.reload();
  await button(page, "Sign out").click();
  await shows(page, "Who goes there?");
});

test("a timer is created, found and fired with the keyboard alone", async (t) => {
  const page = await open(t);
  const data = '{"n": 9007199254740993}';
  await shows(page, "No pending timers");
  await page.keyboard.press("n");
  for (const text of [hook("/keys"), "", "", "", "2h 30m", data, "one, two"]) {
    await page.keyboard.type(text);
    await page.keyboard.press("Tab");
  }
  await page.keyboard.type("café/7");
  await page.keyboard.press("Enter");
  await shows(page.locator("#detail"), /9007199254740993/);
  assert.equal((await timer("café/7")).timeout, 9_000_000);

  await page.keyboard.press("Escape");
  await page.waitForURL((url) => !url.hash.includes("timer="));
  await page.keyboard.press("/");
  await page.keyboard.type("two");
  await page.keyboard.press("Enter");
  await page.waitForURL(/find=two/);
  await shows(page.locator("#listing"), "café/7");
  await page.keyboard.press("Tab");
  await create({ id: "sooner", timeout: 600_000, tags: ["two"] });
  await shows(page.locator("#listing"), "sooner");
  assert.equal(await focused(page), "café/7", "focus outlasts a refresh");

  await page.keyboard.press("Enter");
  await button(page, "Fire now").waitFor();
  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await shows(page.locator("#detail"), "Delivered · 200");
  assert.deepEqual(receiver.calls, [{ path: "/keys", body: data }]);
  await shows(page, /last minute’s 1 timer started/);
});

test("the form explains what is wrong, and creates cron and fixed-time timers", async (t) => {
  const page = await open(t);
  const submit = async (expected) => {
    await button(page, "Create").click();
    await shows(page.getByRole("dialog"), expected);
  };
  await button(page, "New timer").click();
  await page.getByLabel("Address to call").fill(hook("/"));
  await page.getByLabel("Delay", { exact: true }).fill("soon");
  await submit(/"soon" is not a duration/);
  await page.getByLabel("Delay", { exact: true }).fill("30");
  await submit(/“30” needs a unit/);
  await page.locator("#schedule").selectOption("cron");
  await page.getByLabel("Expression").fill("0 99 * * *");
  await submit(/99/);
  await page.getByLabel("Expression").fill("@yearly");
  await page.getByLabel("Data").fill("{oops");
  await submit(/starts like a JSON object/);
  await inspect(page, "create");
  await page.getByLabel("Data").fill("");
  await submit("@yearly");

  await button(page, "Close").click();
  await button(page, "New timer").click();
  await page.locator("#schedule").selectOption("at");
  await page.getByLabel("Local time").fill("2099-06-15T12:00");
  await submit(/2099/);

  await button(page, "Close").click();
  await button(page, "New timer").click();
  await page.locator("#schedule").selectOption("cron");
  await page.getByLabel("Expression").fill("0 0 9 ? 1 2-6");
  await submit(/Warning: .*Quartz.*Send it again/);
  await submit("0 0 9 ? 1 2-6");
  await shows(page.locator("#detail"), "pending");
});

test("a series is made with its options, paused and resumed", async (t) => {
  const page = await open(t);
  const detail = page.locator("#detail");
  await button(page, "New timer").click();
  await page.getByLabel("Address to call").fill(hook("/"));
  await page.locator("#schedule").selectOption("every");
  await page.getByLabel("Interval", { exact: true }).fill("1h 30m");
  await page.getByLabel("From", { exact: true }).fill("2090-01-02T09:00");
  await page.getByLabel("Most occurrences").fill("10");
  await page.getByLabel("Expires after").fill("1h");
  await page.getByLabel("Tell of failures").fill(hook("/failed"));
  await page.getByLabel("Id", { exact: true }).fill("series");
  await page.getByLabel("Limit for one attempt").fill("1d");
  await button(page, "Create").click();
  await shows(page.getByRole("dialog"), /limits:attempt/);
  await page.getByLabel("Limit for one attempt").fill("5m");
  await button(page, "Create").click();
  for (const text of [/90 min/, /1 of 10/, /5 min/, /\/failed/]) await shows(detail, text);

  await button(page, "Pause").click();
  await button(page, "Resume").waitFor();
  assert.equal((await timer("series")).paused, true);
  await inspect(page, "paused-series");
  await button(page, "Resume").click();
  await button(page, "Fire now").waitFor();
  assert.equal((await timer("series")).paused, undefined);
});

test("a dead timer is found from the top of the page, and replayed", async (t) => {
  receiver.gone.add("/moved");
  await create({
    id: "invoice-7",
    timeout: 1,
    callback: { transport: "http", method: "post", uri: hook("/moved") },
  });
  const page = await open(t, { colorScheme: "dark" });
  await page.getByRole("link", { name: "1 dead" }).click();
  await page.locator("#listing").getByRole("link", { name: "invoice-7" }).click();
  await shows(page, "Failed · 410");
  await shows(page.locator("#detail"), "history:responses");
  await inspect(page, "dead-timer");

  receiver.gone.clear();
  await button(page, "Replay").click();
  await shows(page, "Delivered · 200");
  await shows(page, "No dead timers");
});

test("markup in an id, tag, error or data stays text", async (t) => {
  const [id, tag, error] = ["id", "tag", "error"].map(
    (part) => `"><img src=${part} onerror=alert(1)>&amp;#`,
  );
  const callback = { transport: "sulky", method: "any", uri: "sulky://nowhere" };
  await create({ id, tags: [tag], data: error, timeout: 1, retry: { initial: 600_000 }, callback });
  const page = await open(t);
  const listing = page.locator("#listing");
  await listing.getByText(error).waitFor();
  await listing.getByRole("link", { name: tag }).click();
  await until("the tag's filter", async () => (await listing.locator("tbody tr").count()) === 1);
  await listing.getByRole("link", { name: id }).click();

  await page.locator("#detail .history").getByText(error).waitFor();
  assert.equal(await page.locator("#detail-title").textContent(), id);
  assert.equal(await page.locator("#detail pre").textContent(), error);
  assert.equal(await page.locator("img:not([src='ui/bell.svg'])").count(), 0);
});

test("a cancel asks first, and a token that only reads is told that it may not", async (t) => {
  await create({ id: "unwanted" });
  const reader = await open(t, { hash: "#timer=unwanted", token: "the-token-that-reads" });
  await button(reader, "Fire now").click();
  await shows(reader.getByRole("alert"), /token/);

  const page = await open(t, { hash: "#timer=unwanted" });
  await button(page, "Cancel timer").dblclick();
  await button(page, "Keep it").waitFor();
  assert.equal((await timer("unwanted")).state, "pending");
  await button(page, "Yes, cancel timer").click();
  await shows(page, "Cancelled. No new attempt will start.");
  assert.equal((await timer("unwanted")).state, "cancelled");
});

test("a long listing is paged, an id is found in any state, and the next timers are on the line", async (t) => {
  await create(
    ...Array.from({ length: 70 }, (_, n) => ({
      id: `batch-${n}`,
      timeout: 300_000 + n * 60_000,
      tags: ["batch"],
    })),
  );
  const page = await open(t, { hash: "#find=batch" });
  const listing = page.locator("#listing");
  for (const [name, first] of [
    ["Next", 25],
    ["Next", 50],
    ["Previous", 25],
  ]) {
    await button(page, name).click();
    await shows(listing, `batch-${first}`);
  }
  for (const [text, expected] of [
    ["unwanted", "cancelled"],
    ["nobody", "No pending timers tagged “nobody”"],
  ]) {
    await page.getByLabel("Tag or id").fill(text);
    await page.keyboard.press("Enter");
    await shows(listing, expected);
  }

  assert.equal(await page.locator("#timeline .bead").count(), 60);
  await page.locator("#timeline .bead").first().click();
  await shows(page.locator("#detail"), "batch-0");
});

test("a node at the newest format says only that", async (t) => {
  const page = await open(t);
  const { newestFormat } = await call("GET", "/cluster");
  await shows(page.locator("#upgrade"), `Format ${newestFormat}`);
});

test("the page fits a phone, and remembers a choice of theme", async (t) => {
  const page = await open(t, { viewport: { width: 360, height: 740 } });
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  await shows(page.locator("#listing"), "batch-0");
  assert.deepEqual(await overhanging(page), []);
  const light = await background();
  await button(page, "Dark").click();
  await inspect(page, "narrow-dark");

  await page.reload();
  await button(page, "Light").waitFor();
  assert.notEqual(await background(), light);

  // Fonts differ in width between systems. This is too narrow for one row in any of them.
  await page.setViewportSize({ width: 280, height: 740 });
  await page.reload();
  await shows(page.locator("#listing"), "batch-0");
  assert.deepEqual(await overhanging(page), []);
});

test("when the node is out of reach the page says so, and recovers by itself", async (t) => {
  const page = await open(t);
  await shows(page.locator("#listing"), "batch-0");
  await page.context().setOffline(true);
  await shows(page, "Out of touch.");
  await inspect(page, "offline");

  await page.context().setOffline(false);
  await page.getByText("Out of touch.").waitFor({ state: "detached" });
});

test("the verdict names the worst thing that is true", async (t) => {
  const page = await open(t);
  const judge = (partition, step, known = { destinations: [] }) =>
    page.evaluate(
      async ([partition, step, known]) => {
        const { judge } = await import("./ui/verdict.js");
        const { tone, headline, reason } = judge(
          { partitions: [{ id: 3, owner: "a", pending: 1, dead: 0, overdue: 0, ...partition }] },
          {
            now: 0,
            step: 2000,
            latenessBounds: [5, 1000],
            silent: [],
            steps: [{ delivered: 9, failed: 0, ...step }],
          },
          known,
        );
        return `${tone}: ${headline} ${reason}`;
      },
      [partition, { lateness: [99, 0, 1], ...step }, known],
    );

  assert.match(await judge(), /^good: On time. 99% of the last minute’s 100 timers .* 5 ms.$/);
  assert.match(await judge({}, {}, "no owner"), /^calm: On time. .* not known: no owner$/);
  const at = (...counts) => ({
    destinations: counts.map((each, n) => ({ destination: `d${n}`, overdue: 0, ...each })),
  });
  assert.equal(
    await judge({ dead: 1 }, {}, at({ dead: 1 })),
    "bad: Some timers are dead. 1 timer for d0 waits to be replayed or removed.",
  );
  assert.equal(
    await judge({}, {}, at({ paused: true, retrying: 9, overdue: 7 })),
    "warn: Calls are paused. No call starts to d0. The pause holds 7 overdue timers.",
  );
  assert.equal(
    await judge({}, {}, at({ paused: true, retrying: 9 }, { retrying: 2 }, { retrying: 1 })),
    "bad: Calls are failing. 3 timers for d1 and 1 other are retrying.",
  );
  assert.equal(
    await judge({}, { failed: 9 }),
    "warn: On time, but failing. 9 of the last minute’s 18 attempts failed.",
  );
  assert.equal(
    await judge({}, { failed: 9, lateness: [98, 0, 2] }),
    "warn: Running late. 2 of the last minute’s 100 timers started over a second late.",
  );
  assert.equal(
    await judge({ overdue: 90_000 }),
    "bad: Running late. The oldest waiting timer was due 1.5 min ago.",
  );
  assert.equal(
    await judge({ overdue: 90_000, owner: null }),
    "bad: On hold. 1 of 1 partitions cannot fire their timers. Partition 3: no owner.",
  );
});

test("the charts keep the work of a member that has died, and show idle steps as zero", async (t) => {
  const page = await open(t);
  const created = await page.evaluate(async () => {
    const { complete } = await import("./ui/activity.js");
    const answer = (now, ...counts) => ({
      now,
      step: 2000,
      span: 8000,
      latenessBounds: [],
      steps: counts.map(([start, created]) => ({
        start,
        created,
        delivered: 0,
        failed: 0,
        lateness: [0],
      })),
    });
    const before = complete(answer(9000, [0, 9], [2000, 30], [6000, 1]));
    return complete(answer(11_000, [2000, 20], [6000, 2], [8000, 5]), before).steps.map(
      (step) => step.created,
    );
  });
  assert.deepEqual(created, [30, 0, 2, 5]);
});
