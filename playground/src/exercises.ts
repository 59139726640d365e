// The exercises of `docs/course`, and when each is solved.

import { example } from "./examples";
import type { Answer, Option } from "./protocol";
import type { Work } from "./work";

export interface Exercise {
  title: string;
  path: string;
  /** Code stands between backquotes. */
  task: string;
  property?: string;
  /** The refinements with which it opens. */
  given?: Option[];
  /** A proof may use this many refinements of each kind, and no other kind. */
  allowed?: Record<string, number>;
  /** Whether the `#init` line may change. */
  isInitFree?: boolean;
  /** In place of a proof: the possible answers, and the right one. */
  question?: [answers: string[], right: string];
}

const ANY = Infinity;

export const exercises: Record<string, Exercise> = {
  1: {
    title: "A first false alarm",
    path: "course/withdraw.while",
    task: "The starting domain raises an alarm. Would a better domain remove it? Decide on paper.",
    question: [["Yes, the alarm is false", "No, the alarm is real"], "No, the alarm is real"],
  },
  2: {
    title: "Choosing predicates",
    path: "course/maximum.while",
    task: "These four predicates describe each branch exactly, and still fail. Find out where, and prove the property with three.",
    given: [["pred", "d >= 0"], ["pred", "x > y"], ["pred", "m = x"], ["pred", "m = y"]],
    allowed: { pred: 3 },
  },
  3: {
    title: "Backward and forward repair",
    path: "course/file.while",
    task: "Precision is lost before the second `if`. Predict a repair, and add it as one more predicate.",
    given: [["pred", "log != 0"], ["pred", "open = 1"]],
    allowed: { pred: 3 },
  },
  4: {
    title: "Splits",
    path: "course/nonzero.while",
    task: "Prove that the division is safe with these two predicates and one split. The steps below show the numbers of the nodes.",
    given: [["pred", "d > 0"], ["pred", "d < 0"], ["split", ""]],
    allowed: { pred: 2, split: 1 },
  },
  5: {
    title: "Guessing an invariant",
    path: "course/double.while",
    task: "Prove the property with predicates. The equation between `sum` and `i` is not enough.",
    allowed: { pred: ANY },
  },
  6: {
    title: "Ranks",
    path: "course/exam.while",
    task: "Find a rank `s: E, F`, in which `F` may grow in a turn in which `E` falls. Try the other order too.",
    given: [["rank", ""]],
    allowed: { rank: 1 },
  },
  7: {
    title: "Recurrent sets",
    path: "course/chase.while",
    task: "The race can go on for ever. Change the `#init` line as little as you can so that it ends, and prove that with a rank and predicates.",
    given: [["rank", ""]],
    allowed: { rank: 1, pred: ANY },
    isInitFree: true,
  },
  8: {
    title: "The traffic light",
    path: "traffic-light.kripke",
    task: "Prove the property with as few elements as you can. One is a set such as `{rs, ys}`, or a condition on states and labels.",
    property: "AG(yd -> AX !d)",
    given: [["element", ""]],
    allowed: { element: 2 },
  },
  9: {
    title: "μ□",
    path: "running.while",
    task: "The paper's two predicates do not prove its formula ψ. What do they forget? Prove it with two others.",
    property: "[]^3 (n = 3 -> nu X. n = 3 && []^4 X)",
    given: [["pred", "z = 0"], ["pred", "x = y"]],
    allowed: { pred: 2 },
  },
  10: {
    title: "Some run",
    path: "logics/can-always-reset.while",
    task: "Give the proof yourself, with a choice, a rank and two predicates.",
    given: [["choice", ""], ["rank", ""]],
    allowed: { choice: 1, rank: 1, pred: 2 },
  },
  11: {
    title: "LTL and fairness",
    path: "logics/fair-but-never-ends.while",
    task: "Here a lost message adds one to `left`. Does every fair run still end?",
    question: [["Yes", "No"], "No"],
  },
  12: {
    title: "Summaries",
    path: "procedures/mccarthy.while",
    task: "This summary would prove the property at once, but it is wrong. Put right ones in its place: one for `k > 100`, and one for the rest. The domain must have each of them as an element too.",
    property: "AG(@e && x <= 101 -> y = 91)",
    given: [["summary", "f: result = 91"], ["pred", "k <= 100"], ["pred", "x > 101"], ["element", "f_result <= 101"], ["element", "x <= 101 -> y = 91"]],
    allowed: { summary: ANY, pred: ANY, element: ANY },
  },
  13: {
    title: "Abstract systems",
    path: "course/two-steps.while",
    task: "Draw the abstract system of these two predicates on paper, and find its spurious counterexample. Then add one predicate that excludes it.",
    given: [["pred", "x < 4"], ["pred", "x = 4"]],
    allowed: { pred: 3 },
  },
};

export const exerciseOf = (work: Work): Exercise | undefined => (Object.hasOwn(exercises, work.exercise) ? exercises[work.exercise] : undefined);

/** The comments of a program would tell the answer, so they are left out. */
export function opened(number: string, { path, property = "", given = [], question }: Exercise): Work {
  const work = example(path);
  const program = work.program.replace(/^\/\/.*\n/gm, "");
  return { ...work, program, property, isOwn: !question, refinements: given, exercise: number };
}

/** What is still to do, or nothing if the exercise is solved. */
export function shortfall(exercise: Exercise, work: Work, { marks }: Answer): string | undefined {
  const { question, given = [], allowed = {}, isInitFree } = exercise;
  const free = isInitFree ? /^#init.*|\/\/.*|\s/gm : /\/\/.*|\s/g;
  const essence = ({ program, property }: Work) => `${property}\n${program}`.replace(free, "");
  if (essence(work) !== essence(opened(work.exercise, exercise))) return "The program or the property is no longer that of the exercise.";
  if (question) return work.answer === question[1] ? undefined : "That is not so. The verdict shows why.";
  if (!work.isOwn) return "This is mokac's answer. Turn on “Try it yourself” to give yours.";
  const has = (...kinds: string[]) => marks.some(({ kind }) => kinds.includes(kind));
  if (!has("holds") || has("violated", "unknown")) return "Not solved yet.";
  if (has("warning")) return "It holds, but see the warning.";
  const used = work.refinements.filter(([, text]) => text.trim()).map(([kind]) => kind);
  if (used.length === 0) return "It holds with the domain that mokac starts from. Give your own.";
  const missing = given.find(([kind, text]) => !text && !used.includes(kind));
  if (missing) return `It holds, but the exercise asks for your ${missing[0]}.`;
  const surplus = used.find((kind) => used.filter((it) => it === kind).length > (allowed[kind] ?? 0));
  return surplus && `It holds. Now do it with ${allowed[surplus] ? "fewer refinements" : "only the kinds of refinement that the exercise names"}.`;
}
