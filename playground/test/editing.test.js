// Keys change exactly the text that they are meant to, also beside the remarks and underlines of a check.
import assert from "node:assert/strict";
import { after, test } from "node:test";

import { append, link, program } from "./keys.js";
import { start, verdicts } from "./site.js";

const site = await start();
after(site.close);

test("a comment that is typed above a remark leaves the next line and the verdict alone", () =>
  site.visit("", async (page) => {
    const [before, lines] = [await verdicts(page), (await program(page)).split("\n")];
    for (const [text, last] of [["} while (x != y)", ";"], ["#prop", " // why"]]) {
      const index = lines.findIndex((line) => line.startsWith(text));
      const line = page.locator(".cm-line").nth(index);
      await line.click({ position: { x: (await line.boundingBox()).width - 5, y: 8 } });
      await page.keyboard.type(last);
      lines[index] += last;
      assert.equal(await program(page), lines.join("\n"));
      assert.deepEqual(await verdicts(page), before);
    }
  }));

const press = (...keys) => async (page) => {
  for (const key of keys) await page.keyboard.press(key);
};

/** As an input method does: it shows a draft, during which a check may end, and then puts in the word. */
async function compose(page) {
  const session = await page.context().newCDPSession(page);
  for (const text of ["k", "ka"]) {
    await session.send("Input.imeSetComposition", { text, selectionStart: text.length, selectionEnd: text.length });
    await verdicts(page);
  }
  await session.send("Input.insertText", { text: "か" });
}

async function paste(page) {
  await page.evaluate(() => navigator.clipboard.writeText("a\nb"));
  await page.keyboard.press("Control+v");
}

/** Each with what it makes of the text before and after the cursor. */
const ACTIONS = {
  "a letter": [press("q"), (left, right) => `${left}q${right}`],
  Enter: [press("Enter"), (left, right) => `${left}\n${right}`],
  Backspace: [press("Backspace"), (left, right) => left.slice(0, -1) + right],
  Delete: [press("Delete"), (left, right) => left + right.slice(1)],
  "a letter over the next character": [press("Shift+ArrowRight", "q"), (left, right) => `${left}q${right.slice(1)}`],
  "a letter over the character before": [press("Shift+ArrowLeft", "q"), (left, right) => `${left.slice(0, -1)}q${right}`],
  "a paste": [paste, (left, right) => `${left}a\nb${right}`],
  "an input method": [compose, (left, right) => `${left}か${right}`],
};

/** Programs with a remark on the line that ends at `|`. Every edit leaves an error, so no solver is needed. */
const PROGRAMS = ["x := 1;\ny := x ^ 2|\nassert(y > 0)", "x := 1;\n\ny := (x +|", "x := (1 +|\n", "#prop|\nx := 1"];

for (const marked of PROGRAMS) {
  test(`each kind of edit beside the remark of ${JSON.stringify(marked)} is exact, and can be undone`, () => {
    const [text, end] = [marked.replace("|", ""), marked.indexOf("|")];
    return site.visit(link({ program: text }), async (page) => {
      for (const at of [end, end + 1].filter((it) => it <= text.length)) {
        for (const [name, [act, result]] of Object.entries(ACTIONS)) {
          await verdicts(page);
          assert.equal(await page.locator("[data-remark]").count(), 1);
          await page.press(".cm-content", "Control+End");
          await press(...Array(text.length - at).fill("ArrowLeft"))(page);
          await act(page);
          const expected = result(text.slice(0, at), text.slice(at));
          assert.equal(await program(page), expected, `${name} at ${at}`);
          for (let undone = 0; undone < 3 && (await program(page)) !== text; undone++) await page.keyboard.press("Control+z");
          assert.equal(await program(page), text, `${name} at ${at}, undone`);
        }
      }
    }, { stalled: /z3-built/, permissions: ["clipboard-read", "clipboard-write"] });
  });
}

test("an input method replaces a selection of several words", () =>
  site.visit(link({ program: "if (x > 0) {" }), async (page) => {
    await page.press(".cm-content", "Control+Home");
    await press(...Array(7).fill("Shift+ArrowRight"))(page);
    await compose(page);
    assert.equal(await program(page), "か 0) {");
  }, { stalled: /z3-built/ }));

test("the arrow keys pass over a remark, and a click on it changes nothing", () =>
  site.visit(link({ program: "x := 1 ^ 2;\ny := 2" }), async (page) => {
    await verdicts(page);
    const line = page.locator("[data-remark]");
    await line.dblclick({ position: { x: 80, y: (await line.boundingBox()).height - 6 } });
    await press("Control+Home", "ArrowDown", "q")(page);
    await verdicts(page);
    await press("ArrowUp", "End", "r")(page);
    assert.equal(await program(page), "x := 1 ^ 2;r\nqy := 2");
  }, { stalled: /z3-built/ }));

test("Undo does not reach into other work that has the same text", () =>
  site.visit(link({ program: "x := " }), async (page) => {
    await append(page, "^");
    await page.goto(site.url + link({ program: "x := ^", prop: "AG true" }));
    await page.press(".cm-content", "Control+z");
    assert.equal(await program(page), "x := ^");
  }, { stalled: /\.wasm$/ }));
