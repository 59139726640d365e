// Prints how long the paper's example takes: from opening the page in a fresh profile, and when checked again.
import { start, verdicts } from "./site.js";

const site = await start();
const [first, later] = [[], []];
for (let visit = 0; visit < 5; visit++) {
  await site.visit("", async (page) => {
    await verdicts(page);
    first.push(await page.evaluate(() => performance.now()));
    const begun = performance.now();
    await page.click("#check");
    await verdicts(page);
    later.push(performance.now() - begun);
  });
}
await site.close();
for (const [name, times] of Object.entries({ first, later })) {
  console.log(`${name} verdict: ${times.sort((a, b) => a - b).map((it) => (it / 1000).toFixed(2)).join(", ")} s`);
}
