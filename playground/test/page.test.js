// The playground in a real browser. `MOKAC` names the command, whose verdicts it must give.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { after, test } from "node:test";

import { fill, link, program, refine, retype } from "./keys.js";
import { start, verdicts } from "./site.js";

const site = await start();
after(site.close);

const entries = (page, kind) => page.locator(`#examples [value^=${kind}]`).evaluateAll((all) => all.map((it) => it.value));

test("the paper's example gets its repair on its line, and its steps", () =>
  site.visit("", async (page) => {
    assert.deepEqual(await verdicts(page), ["holds: AG(n = e -> z = 0)"]);
    const line = page.locator("[data-kind=repair]");
    assert.equal(await line.evaluate((it) => getComputedStyle(it, "::after").content), '"new predicate: x = y -> z = 0"');
    assert.equal(await line.textContent(), "} while (x != y)");
    assert.equal(await page.locator(".tok-keyword").first().textContent(), "do");
    const steps = page.frameLocator("iframe");
    await steps.locator("#next").press("End");
    assert.equal(await steps.locator("article:visible h3").textContent(), "The property holds");
  }));

test("every example of the menu gives the command's verdicts", () =>
  site.visit("", async (page) => {
    const examples = await entries(page, "example");
    assert(examples.length > 50);
    for (const entry of examples) {
      const file = entry.replace("example=", "../programs/");
      const options = [file, "--format=json", "--timeout=300"];
      const printed = new Promise((resolve) => execFile(process.env.MOKAC, options, { maxBuffer: 1 << 28 }, (_, stdout) => resolve(stdout)));
      await page.selectOption("#examples", entry);
      const shown = (await verdicts(page)).map((line) => line.split(":")[0]).filter((word) => !word.includes("alarm"));
      assert.deepEqual(shown, JSON.parse(await printed).results.map((it) => it.verdict), file);
    }
  }));

const SOLUTIONS = {
  1: "No, the alarm is real",
  2: ["pred d >= 0", "pred x > y", "pred m >= x"],
  3: ["pred log != 0", "pred open = 1", "pred log != 0 -> open = 1"],
  4: ["pred d > 0", "pred d < 0", "split 3"],
  5: ["pred sum = 2 * i", "pred i <= k", "pred k >= 0", "pred i < k"],
  6: ["rank s: sheets, questions"],
  7: ["rank s: tortoise - hare", "pred speed > 1"],
  8: ["element {yd}", "element {ys}"],
  9: ["pred x = y", "pred w = 0"],
  10: ["choice 1: @3", "rank s: x", "pred x = 0", "pred x >= 0"],
  11: "No",
  12: [
    "pred k <= 100",
    "pred x > 101",
    "element f_result <= 101",
    "element x <= 101 -> y = 91",
    ...["k <= 100 -> result = 91", "k > 100 -> result = k - 10"].flatMap((it) => [`summary f: ${it}`, `element ${it}`]),
  ],
  13: ["pred x < 4", "pred x = 4", "pred x % 2 = 0"],
};

test("each exercise opens unsolved, and says when it is solved", () =>
  site.visit("", async (page) => {
    const grade = () => verdicts(page).then(() => page.textContent("#grade"));
    assert.equal((await entries(page, "exercise")).length, Object.keys(SOLUTIONS).length);
    for (const [number, solution] of Object.entries(SOLUTIONS)) {
      await page.selectOption("#examples", `exercise=${number}`);
      assert.notEqual(await grade(), "Solved.", number);
      if (number === "7") await retype(page, (await program(page)).replace("speed > 0", "speed > 1"));
      if (typeof solution === "string") {
        assert.deepEqual(await verdicts(page), []);
        await page.locator("#answers button").first().click();
        assert.match(await grade(), /not so/);
        await page.getByRole("button", { name: solution, exact: true }).click();
      } else await refine(page, solution);
      assert.equal(await grade(), "Solved.", number);
    }
  }));

test("an attempt shows where precision is lost, and a proof of something else solves nothing", () =>
  site.visit("#exercise=2", async (page) => {
    assert.equal((await verdicts(page))[1], "false alarm: precision is lost in a join at node 3");
    assert.equal(await page.locator("[data-kind=alarm]").count(), 1);
    await refine(page, [...SOLUTIONS[2], "pred m = y"]);
    await verdicts(page);
    assert.match(await page.textContent("#grade"), /fewer/);
    await fill(page.locator("#property"), "AG true");
    await verdicts(page);
    assert.match(await page.textContent("#grade"), /no longer that of the exercise/);
  }));

test("a link cannot solve an exercise with another program, nor a proof without what it asks for", () =>
  site.visit(link({ program: "assert(true)", exercise: 11, answer: "No" }), async (page) => {
    await verdicts(page);
    assert.match(await page.textContent("#grade"), /no longer/);
    await page.selectOption("#examples", "exercise=4");
    await refine(page, ["pred d != 0"]);
    await verdicts(page);
    assert.match(await page.textContent("#grade"), /asks for your split/);
  }));

test("an error is shown as one types, and its fix mends it", () =>
  site.visit("", async (page) => {
    await retype(page, "// größe 𝑥\nx := 1\ny := x ^ 2;\nassert(y = 1)");
    assert.match((await verdicts(page))[0], /\^|power/);
    assert.match(await page.textContent(".cm-lintRange-error"), /\^/);
    await page.keyboard.press("Control+Shift+M");
    await page.locator(".cm-diagnosticAction").click();
    assert.deepEqual(await verdicts(page), ["holds: AG !@error"]);
  }));

test("text from a link stays text", async () => {
  const markup = `</script></pre><img src=x onerror="document.title=1">`;
  const fields = { name: `${markup}.while`, program: `// ${markup}\nassert(x = x)`, exercise: "__proto__", constructor: markup };
  await site.visit(link(fields), async (page) => {
    assert.deepEqual(await verdicts(page), ["holds: AG !@error"]);
    assert.equal(await page.frameLocator("iframe").locator("h1").textContent(), fields.name);
    await fill(page.locator("#property"), markup);
    await verdicts(page);
    assert((await page.textContent("#output")).includes(markup));
    assert.deepEqual([await page.locator("img[src]").count(), await page.title()], [0, "mokac playground"]);
  });
});

test("a long check shows its round, can be stopped, and leaves the page working", () =>
  site.visit(link({ program: "while (x > 1) { if (x % 2 = 0) { x := x / 2 } else { x := 3 * x + 1 } }", prop: "AF @e" }), async (page) => {
    await page.getByText(/round \d/).waitFor();
    await page.press("#stop", "Enter");
    assert.deepEqual([await page.textContent("#status"), await page.textContent("#output")], ["Stopped.", "No verdict."]);
    await fill(page.locator("#property"), "AG x > 0");
    assert.deepEqual(await verdicts(page), ["violated: AG x > 0"]);
  }));

test("C with headers and macros is checked", () => {
  const program = "#include <assert.h>\n#include <limits.h>\n#define MOST INT_MAX\nint main(void) { assert(MOST > 0); }";
  return site.visit(link({ name: "p.c", program }), async (page) => {
    assert.deepEqual(await verdicts(page), ["holds: AG !@error"]);
  });
});

test("it fits a phone, follows dark mode, and Tab leaves the editor", () =>
  site.visit("#exercise=9", async (page) => {
    await verdicts(page);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
    assert(await page.evaluate(() => getComputedStyle(document.body).backgroundColor.match(/\d+/)[0] < 128));
    await page.press(".cm-content", "Tab");
    assert.equal(await page.evaluate(() => document.activeElement.id), "property");
  }, { viewport: { width: 360, height: 740 }, colorScheme: "dark" }));
