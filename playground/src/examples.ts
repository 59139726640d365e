// The programs of the menu, which `build.js` takes from `programs/`.

import { BLANK, type Work } from "./work";

declare const EXAMPLES: { group: string; path: string; text: string }[];

export const examples = EXAMPLES;

export function example(path: string): Work {
  const program = examples.find((it) => it.path === path)?.text ?? "";
  return { ...BLANK, name: path.replace(/.*\//, ""), program };
}
