// A browser, a webhook receiver and a client of the node at BELFRY_URL. DashboardIT starts the nodes.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { resolve } from "node:path";

const tool = createRequire(resolve("target/tools/node_modules") + "/");
const PATIENCE_MILLIS = 45_000;

export const url = process.env.BELFRY_URL;
export const WRITE_TOKEN = "the-token-that-writes";

const browser = await tool("playwright-core").chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ["--disable-gpu", "--disable-quic"],
});

const servers = [];

/** Starts a receiver. It answers 500 with its `failure`, 410 to the paths in `gone`, and else 200. */
export async function startReceiver() {
  const started = { calls: [], gone: new Set(), failure: "" };
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    started.calls.push({ path: request.url, body });
    const status = started.failure ? 500 : started.gone.has(request.url) ? 410 : 200;
    response.writeHead(status).end(started.failure);
  }).listen(0, "127.0.0.1");
  servers.push(server);
  await once(server, "listening");
  started.origin = `http://127.0.0.1:${server.address().port}`;
  return started;
}

export const receiver = await startReceiver();
export const hook = (path) => receiver.origin + path;

export async function shutDown() {
  await browser.close();
  for (const server of servers) server.close().closeAllConnections();
}

/** Opens the dashboard. The test fails if the page throws, breaks its policy or calls elsewhere. */
export async function open(t, { hash = "", token = WRITE_TOKEN, node = url, ...options } = {}) {
  const context = await browser.newContext({
    viewport: { width: 1280, height: 900 },
    reducedMotion: "reduce",
    ...options,
  });
  context.setDefaultTimeout(PATIENCE_MILLIS);
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (line) => /Content Security Policy|Trusted/.test(line.text()) && faults.push(line.text()),
  );
  page.on(
    "request",
    (request) =>
      /^(data:|$)/.test(request.url()) ||
      request.url().startsWith(node) ||
      faults.push(request.url()),
  );
  t.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  if (token)
    await page.addInitScript((value) => sessionStorage.setItem("belfry.token", value), token);
  await page.goto(`${node}/ui${hash}`);
  return page;
}

/** Waits for a locator to hold exactly this text, or text that matches. */
export const shows = (locator, text) => locator.getByText(text, { exact: true }).first().waitFor();

export async function until(what, condition) {
  const deadline = Date.now() + PATIENCE_MILLIS;
  while (!(await condition())) {
    assert.ok(Date.now() < deadline, `gave up waiting for ${what}`);
    await new Promise((wake) => setTimeout(wake, 50));
  }
}

export async function call(method, path, body) {
  const headers = { authorization: `Bearer ${WRITE_TOKEN}`, "content-type": "application/json" };
  return (await fetch(url + path, { method, headers, body: JSON.stringify(body) })).json();
}

export const timer = (id) => call("GET", `/timer/${encodeURIComponent(id)}`);

/** Creates timers that, unless they say otherwise, call the receiver in an hour. */
export async function create(...timers) {
  const defaults = {
    timeout: 3_600_000,
    callback: { transport: "http", method: "post", uri: hook("/") },
  };
  const { results } = await call(
    "POST",
    "/timers",
    timers.map((each) => ({ ...defaults, ...each })),
  );
  assert.deepEqual(
    results.filter(({ status }) => status !== 201),
    [],
  );
}

/** Checks the page as it stands with axe, and leaves a picture of it. */
export async function inspect(page, name) {
  await page.evaluate(tool("axe-core").source);
  const { violations } = await page.evaluate(() =>
    axe.run({ preload: false, resultTypes: ["violations"] }),
  );
  await page.screenshot({
    path: `target/screenshots/${name}.png`,
    fullPage: true,
    caret: "initial",
  });
  assert.deepEqual(
    violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}`)),
    [],
  );
}

export const button = (page, name) => page.getByRole("button", { name, exact: true });

/** What makes the page scroll sideways. */
export const overhanging = (page) =>
  page.evaluate(() => {
    const { scrollWidth, clientWidth } = document.documentElement;
    if (scrollWidth <= clientWidth) return [];
    const beyond = [...document.body.querySelectorAll("*")].filter(
      (each) => each.getBoundingClientRect().right > clientWidth,
    );
    return [`${scrollWidth} px`, ...beyond.map((each) => each.outerHTML.slice(0, 200))];
  });
