// No piece of work is lost, and "My work" leads back to each.
import assert from "node:assert/strict";
import { after, test } from "node:test";

import { append, fill, link, program, refine, retype } from "./keys.js";
import { start } from "./site.js";

const site = await start();
after(site.close);

const visit = (address, use) => site.visit(address, use, { stalled: /\.wasm$/ });

/** What "My work" shows of each piece, the latest first. */
async function listed(page) {
  await page.getByRole("button", { name: "My work" }).click();
  const previews = await page.locator("#pieces pre").allTextContents();
  await page.keyboard.press("Escape");
  return previews;
}

async function choose(page, text, action = "Open") {
  await page.getByRole("button", { name: "My work" }).click();
  await page.locator("#pieces li", { hasText: text }).getByRole("button", { name: action }).click();
  if (action !== "Open") await page.keyboard.press("Escape");
}

async function begin(page, text) {
  await page.getByRole("button", { name: "New" }).click();
  await page.keyboard.type(text);
}

async function newTab(page) {
  const tab = await page.context().newPage();
  await tab.goto(site.url);
  return tab;
}

const fields = async (page) => [
  await program(page),
  await page.inputValue("#property"),
  await page.isChecked("#own"),
  await page.locator("#refinements .row").evaluateAll((rows) => rows.map(({ children: [kind, text] }) => `${kind.value} ${text.value}`)),
];

test("every field outlasts a reload and a new visit, and is in the link", () =>
  visit("", async (page) => {
    const text = "x := 1 % 2 + 0; // a&b=c#d é";
    await retype(page, text);
    await fill(page.locator("#property"), "AF x = 1");
    await page.check("#own");
    await refine(page, ["pred x = 1"]);
    const isAsTyped = async (page) => assert.deepEqual(await fields(page), [text, "AF x = 1", true, ["pred x = 1", "pred "]]);
    await page.reload();
    await isAsTyped(page);
    await visit(new URL(page.url()).hash, isAsTyped);
    await isAsTyped(await newTab(page));
    assert.equal((await listed(page)).length, 1);
  }));

test("a key in a link, an example or an exercise starts a new piece", () =>
  visit("", async (page) => {
    await begin(page, "mine := 1");
    await page.goto(site.url + link({ program: "theirs := 1" }));
    await append(page, "2");
    for (const mark of ["// first", "// second"]) {
      await page.selectOption("#examples", "example=running.while");
      await append(page, mark);
    }
    await page.selectOption("#examples", "exercise=1");
    await page.getByRole("button", { name: "No, the alarm is real" }).click();
    await page.selectOption("#examples", "exercise=5");
    await refine(page, ["pred i <= k"]);

    const tab = await newTab(page);
    await page.close();
    assert.equal((await listed(tab)).length, 6);
    for (const text of ["mine := 1", "theirs := 12", "// first", "// second"]) {
      await choose(tab, text);
      assert((await program(tab)).endsWith(text), text);
    }
    await choose(tab, "Exercise 1:");
    assert.equal(await tab.textContent("[aria-pressed=true]"), "No, the alarm is real");
    await tab.selectOption("#examples", "exercise=5");
    await tab.getByRole("button", { name: "Go on with my last attempt" }).click();
    assert.equal(await tab.locator("#refinements input").first().inputValue(), "i <= k");
  }));

test("a program that is typed over is kept, until it is deleted", () =>
  visit("", async (page) => {
    await begin(page, "first := 1");
    await retype(page, "second := 2");
    assert.deepEqual(await listed(page), ["second := 2", "first := 1"]);
    page.once("dialog", (dialog) => dialog.dismiss());
    await choose(page, "second", "Delete");
    page.once("dialog", (dialog) => dialog.accept());
    await choose(page, "first", "Delete");
    assert.deepEqual(await listed(page), ["second := 2"]);
  }));

test("Back and Forward return to each piece with its last keys", () =>
  visit("", async (page) => {
    // No pause ever ends, so the address lags behind the keys.
    await page.evaluate(() => (window.setTimeout = () => 0));
    await begin(page, "first := 1");
    await page.goto(site.url + link({ program: "second := " }));
    await append(page, "234");
    await page.goBack();
    assert.equal(await program(page), "first := 1");
    await append(page, "00");
    await page.goForward();
    assert.equal(await program(page), "second := 234");
    // Chromium may drop this by itself.
    await page.evaluate(() => history.replaceState(null, "", "#program=second"));
    await page.reload();
    assert.deepEqual([await program(page), await listed(page)], ["second := 234", ["first := 100", "second := 234"]]);
  }));

test("two tabs on one piece both keep their versions", () =>
  visit("", async (page) => {
    await begin(page, "x := 1");
    const tab = await newTab(page);
    await append(tab, "2");
    await page.getByText("Another tab has changed").waitFor();
    assert.deepEqual(await listed(tab), ["x := 12", "x := 1"]);
    await append(page, "3");
    await append(tab, "4");
    for (const it of [page, tab]) await it.reload();
    assert.deepEqual([await program(page), await program(tab)], ["x := 13", "x := 124"]);
    assert.deepEqual(await listed(page), ["x := 124", "x := 13"]);
  }));

test("a tab that did not hear of another's change does not overwrite it", () =>
  visit("", async (page) => {
    await page.addInitScript(() => addEventListener("storage", (event) => event.stopImmediatePropagation()));
    await page.reload();
    await begin(page, "x := 1");
    await append(await newTab(page), "2");
    await page.waitForFunction(() => Object.values(localStorage).some((it) => it.includes("+12")));
    await append(page, "3");
    assert.deepEqual(await listed(page), ["x := 13", "x := 12"]);
  }));

test("a full store is reported, loses nothing, and saves again when there is room", () =>
  visit("", async (page) => {
    page.on("dialog", (dialog) => dialog.accept());
    await begin(page, `old := 1 // ${"o".repeat(150)}`);
    await begin(page, "x := 1");
    await page.evaluate(() => {
      for (let size = 1 << 23, filler = ""; size >= 1; size /= 2) {
        try {
          localStorage.setItem("filler", filler + "x".repeat(size));
          filler += "x".repeat(size);
        } catch {
          // The next size is smaller.
        }
      }
    });
    await page.keyboard.type("23");
    await page.reload();
    assert.deepEqual([await program(page), await page.textContent("#saved"), await page.isVisible("#unsaved")], ["x := 123", "Not saved", true]);
    await choose(page, "old", "Delete");
    assert.equal(await page.isVisible("#unsaved"), false);
    assert.deepEqual(await listed(await newTab(page)), ["x := 123", "x := 1"]);
  }));

test("without any store the page says so, keeps the work in the tab, and asks before it is left", () =>
  visit("", async (page) => {
    await page.addInitScript(() => {
      const get = () => {
        throw new DOMException("forbidden", "SecurityError");
      };
      for (const area of ["localStorage", "sessionStorage"]) Object.defineProperty(window, area, { get });
    });
    await page.reload();
    await begin(page, "first := 1");
    await begin(page, "second := 2");
    assert.deepEqual([await listed(page), await page.isVisible("#unsaved")], [["second := 2", "first := 1"], true]);
    const asked = [];
    page.on("dialog", (dialog) => (asked.push(dialog.type()), dialog.accept()));
    await page.reload();
    assert.deepEqual([asked, await program(page), await page.isVisible("#unsaved")], [["beforeunload"], "second := 2", true]);
    await page.goBack();
    assert.equal(await program(page), "first := 1");
  }));

/** As version 0.1.0 wrote it into the address and into both stores. */
const OLD = "#name=p.c&prop=AF+x+%3D+1&repair=none&exercise=5&pred=x+%3D+1&rank=s%3A+k+-+i&program=int+x%3B+%2F%2F+%C3%A9+%26+%2B%0Aint+main%28%29+%7B%7D%0A";

async function isOld(page) {
  assert.deepEqual(await fields(page), ["int x; // é & +\nint main() {}\n", "AF x = 1", true, ["pred x = 1", "rank s: k - i", "pred "]]);
  assert.deepEqual([await page.inputValue("#language"), await page.textContent("#lesson")], ["c", "Exercise 5: Guessing an invariant"]);
}

test("a link of version 0.1.0 opens whole", () => visit(OLD, isOld));

test("the saved work of version 0.1.0 opens whole, and outlasts a key in a link", () =>
  visit("", async (page) => {
    await page.evaluate((old) => Object.assign(localStorage, { mokac: old, "mokac.piece.1": "{damaged" }), OLD);
    await isOld(await newTab(page));
    await page.goto(site.url + link({ program: "theirs := 1" }));
    await append(page, "2");
    await page.reload();
    assert.equal((await listed(page)).length, 2);
    await choose(page, "int main");
    await isOld(page);
  }));

test("a tab of version 0.1.0 has its own work after a reload, and that of the other tabs is kept too", () =>
  visit("", async (page) => {
    await page.evaluate((old) => {
      history.replaceState(null, "", "#program=int");
      sessionStorage.setItem("mokac", old);
      localStorage.setItem("mokac", "#program=other+%3A%3D+1");
    }, OLD);
    await page.reload();
    await isOld(page);
    await choose(page, "other := 1");
    assert.equal(await program(page), "other := 1");
  }));
