// What a person does on the page. Text is typed key by key, since the editor treats that differently from a paste.

export const link = (fields) => `#${new URLSearchParams(fields)}`;

/** The lines that the editor shows. */
export const program = async (page) => (await page.locator(".cm-line").allTextContents()).join("\n");

export async function fill(field, text) {
  await field.press("Control+a");
  await field.press("Backspace");
  await field.pressSequentially(text);
}

/** Types another program. Enter would indent the next line as the one before, so that space is typed over. */
export async function retype(page, text) {
  await fill(page.locator(".cm-content"), "");
  for (const [index, line] of text.split("\n").entries()) {
    if (index > 0) for (const key of ["Enter", "Shift+Home"]) await page.keyboard.press(key);
    await page.keyboard.type(line);
  }
}

export async function append(page, text) {
  await page.press(".cm-content", "Control+End");
  await page.keyboard.type(text);
}

/** Puts refinements such as `pred x > 0` in the place of those that are there. */
export async function refine(page, refinements) {
  for (const field of await page.locator("#refinements input").all()) await fill(field, "");
  for (const [index, refinement] of refinements.entries()) {
    const [row, [, kind, text]] = [page.locator("#refinements .row").nth(index), /(\w+) (.*)/.exec(refinement)];
    await row.locator("select").selectOption(kind);
    await row.locator("input").pressSequentially(text);
  }
}
