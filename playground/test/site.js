// Serves the folder that `PLAYGROUND` names as a plain static host would, below a path, and opens it in Chromium.
import assert from "node:assert/strict";
import { createReadStream, existsSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, extname, join } from "node:path";

import { chromium } from "playwright-core";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };
const FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"];

export async function start() {
  const folder = process.env.PLAYGROUND;
  assert(folder, "PLAYGROUND names the folder that scripts/build-playground wrote");
  const files = readdirSync(folder);
  const server = createServer((request, response) => {
    const name = request.url.replace("/mokac/", "") || "index.html";
    if (!files.includes(name)) return response.writeHead(404).end();
    response.writeHead(200, { "Content-Type": TYPES[extname(name)] ?? "application/octet-stream" });
    createReadStream(join(folder, name)).pipe(response);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const url = `http://127.0.0.1:${server.address().port}/mokac/`;
  const places = process.env.PATH.split(delimiter).flatMap((it) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(it, name)));
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? places.find(existsSync), args: FLAGS });

  /**
   * Runs `use` on a fresh profile, and then checks that the page neither failed nor asked another host.
   * The files that match `stalled` never arrive, which saves a test that needs no checker the time to compile it.
   */
  async function visit(address, use, { stalled, ...settings } = {}) {
    const context = await browser.newContext(settings);
    if (stalled) await context.route(stalled, () => {});
    const [page, faults] = [await context.newPage(), []];
    page.setDefaultTimeout(120_000);
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    context.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
    try {
      await page.goto(url + address);
      assert.deepEqual(faults, []);
      await use(page);
      assert.deepEqual(faults, []);
    } finally {
      await context.close();
    }
  }
  return { url, visit, close: () => browser.close().then(() => server.close()) };
}

/** Waits for the end of the check, and gives the lines of the verdict. */
export async function verdicts(page) {
  await page.waitForFunction(() => {
    const status = document.getElementById("status").textContent;
    return status.includes("given up") || (!status && !document.body.classList.contains("stale"));
  });
  assert.equal(await page.textContent("#status"), "");
  return page.locator("#verdicts li").allTextContents();
}
