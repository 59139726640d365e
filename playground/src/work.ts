// What the student has typed. The address holds all of it, after the `#`, which no server sees.

import type { Option, Request } from "./protocol";

/** The options with which one refines the domain, each with its name on the page and an example. */
export const REFINEMENTS: Record<string, [label: string, example: string]> = {
  pred: ["predicate", "x = y"],
  rank: ["rank", "s: k - i"],
  choice: ["choice", "1: x > 0"],
  split: ["split", "s"],
  element: ["element", "x = y -> z = 0"],
  summary: ["summary", "f: result >= 0"],
};

export interface Work {
  /** Its ending tells the language. */
  name: string;
  program: string;
  property: string;
  /** Whether mokac is to make no repair, and use `refinements`. */
  isOwn: boolean;
  refinements: Option[];
  exercise: string;
  /** To the question of the exercise. */
  answer: string;
}

export const BLANK: Work = { name: "program.while", program: "", property: "", isOwn: false, refinements: [], exercise: "", answer: "" };

export function addressOf(work: Work): string {
  const { name, property, exercise, answer } = work;
  const fields = Object.entries({ name, prop: property, repair: work.isOwn ? "none" : "", exercise, answer });
  const all = [...fields.filter(([, value]) => value), ...work.refinements, ["program", work.program]];
  return `#${new URLSearchParams(all)}`;
}

export function workAt(address: string): Work | undefined {
  const fields = new URLSearchParams(address.slice(1));
  const field = (name: string) => fields.get(name) ?? "";
  if (!fields.has("program")) return undefined;
  return {
    name: field("name").replace(/\p{C}/gu, "").slice(-100) || BLANK.name,
    program: field("program"),
    property: field("prop"),
    isOwn: field("repair") === "none",
    refinements: [...fields].filter(([name]) => Object.hasOwn(REFINEMENTS, name)),
    exercise: field("exercise"),
    answer: field("answer"),
  };
}

export function requestOf({ name, program, property, isOwn, refinements }: Work): Request {
  const own: Option[] = isOwn ? [["repair", "none"], ...refinements] : [];
  const options: Option[] = [["prop", property], ...own];
  // JSON cannot carry half of a surrogate pair, and a byte-order mark would shift every place.
  const whole = (text: string) => text.replace(/\p{Cs}/gu, "\ufffd").replaceAll("\ufeff", " ");
  return { name: whole(name), text: whole(program), options: options.filter(([, it]) => it.trim()).map(([kind, it]) => [kind, whole(it)]) };
}
