// The page. Every change is read at once, and checked after a pause.

import { byId, make, part } from "./dom";
import { example, examples } from "./examples";
import { exerciseOf, exercises, opened, shortfall } from "./exercises";
import { Form } from "./form";
import { MyWork } from "./my-work";
import type { Answer, Reply } from "./protocol";
import { compile, Runner } from "./runner";
import { type Piece, Store } from "./store";
import { Tab } from "./tab";
import { addressOf, BLANK, requestOf, type Work, workAt } from "./work";

const SECONDS = 30;
const PAUSE_MILLISECONDS = 250;

const [mokac, z3] = [compile("mokac.wasm"), compile("z3-built.wasm")];
const reader = new Runner(mokac.then((mokac) => ({ mokac })));
const checker = new Runner(Promise.all([mokac, z3]).then(([mokac, z3]) => ({ mokac, z3 })));
const form = new Form(edited);
const store = new Store();
const tab = new Tab(store);
const myWork = new MyWork(tab, openPiece, reviewPiece);
const menu = byId("examples", HTMLSelectElement);
let pause: number | undefined;
/** Whether the work is an entry of the menu as it was opened, to which Back need not return. */
let isUntouched = false;

function setStatus(text: string, isRunning = false): void {
  part("status").textContent = text;
  byId("stop", HTMLButtonElement).disabled = !isRunning;
}

function stop(status = ""): void {
  clearTimeout(pause);
  reader.stop();
  checker.stop();
  setStatus(status);
}

/** What is shown is no longer about what is typed. */
function outdate(): void {
  stop();
  document.body.classList.add("stale");
  part("grade").textContent = part("shared").textContent = "";
}

function edited(isReplaced = false): void {
  outdate();
  // With the menu cleared, the same entry can be chosen again.
  [menu.value, isUntouched, part("resume").hidden] = ["", false, true];
  tab.keep(form.work, isReplaced);
  myWork.showState();
  pause = window.setTimeout(check, PAUSE_MILLISECONDS);
}

function show(work: Work, answer: Answer): void {
  const verdicts = answer.marks.filter(({ kind }) => ["holds", "violated", "unknown", "alarm", "error"].includes(kind));
  part("verdicts").replaceChildren(...verdicts.map(({ kind, text }) => make("li", text.split("\n")[0] ?? "", kind)));
  part("output").textContent = answer.text;
  part("steps").replaceChildren();
  form.editor.show(answer.marks);
  document.body.classList.remove("stale");
  const exercise = exerciseOf(work);
  if (!exercise || (exercise.question && !work.answer)) return;
  const left = shortfall(exercise, work, answer);
  Object.assign(part("grade"), { textContent: left ?? "Solved.", className: left ? "" : "solved" });
}

/** A new frame each time, since loading into the old one would add to the browser's history. */
function showSteps(srcdoc: string): void {
  const frame = document.createElement("iframe");
  frame.sandbox.add("allow-scripts");
  part("steps").replaceChildren(Object.assign(frame, { title: "The steps of the check", srcdoc }));
}

/** Ends a check without its answer. No earlier verdict stays, since it was about something else. */
function giveUp(status: string): void {
  stop(status);
  if (!document.body.classList.contains("stale")) return;
  for (const id of ["verdicts", "steps"]) part(id).replaceChildren();
  part("output").textContent = "No verdict.";
  form.editor.show([]);
  document.body.classList.remove("stale");
}

function check(): void {
  outdate();
  const work = form.work;
  const request = requestOf(work);
  tab.showInAddress(work);
  let soFar: Answer | undefined;
  const fail = (why: string) => {
    const isAnswered = !document.body.classList.contains("stale");
    if (soFar && !isAnswered) show(work, soFar);
    const cause = /call stack|recursion/i.test(why) ? "the input is nested too deeply for a browser" : why;
    giveUp(`${isAnswered ? "Drawing the steps" : "The check"} was given up: ${cause}.`);
  };
  const hear = ({ progress, interim, answer, page, failure, done }: Reply) => {
    soFar = interim ?? soFar;
    if (progress) setStatus(progress, true);
    if (answer) show(work, answer);
    if (page) showSteps(page);
    if (failure) fail(failure);
    if (done) setStatus("");
  };
  setStatus("Loading the checker…", true);
  void reader.start(request, ({ answer, failure }) => {
    if (failure) fail(failure);
    if (!answer) return;
    if (answer.marks.some(({ kind }) => kind === "error")) return hear({ answer, done: true });
    // The verdict would give the answer away.
    if (exerciseOf(work)?.question && !work.answer) return hear({ answer: { ...answer, text: "Answer the question first." }, done: true });
    form.editor.show(answer.marks);
    void checker.start({ ...request, seconds: SECONDS }, hear);
  });
}

function showExercise(work: Work): void {
  const exercise = exerciseOf(work);
  part("exercise").hidden = !exercise;
  if (!exercise) return;
  part("lesson").textContent = `Exercise ${work.exercise}: ${exercise.title}`;
  part("task").replaceChildren(...exercise.task.split("`").map((text, index) => (index % 2 ? make("code", text) : text)));
  const buttons = (exercise.question?.[0] ?? []).map((answer) => {
    const onclick = () => {
      buttons.forEach((button) => (button.ariaPressed = String(button.textContent === answer)));
      form.answer = answer;
      edited();
    };
    return Object.assign(make("button", answer), { onclick, ariaPressed: String(answer === work.answer) });
  });
  part("answers").replaceChildren(...buttons);
  const attempt = tab.piece ? undefined : store.pieces.find(({ address }) => workAt(address)?.exercise === work.exercise);
  Object.assign(part("resume"), { hidden: !attempt, onclick: () => attempt && openPiece(attempt) });
}

function open(work: Work): void {
  form.work = work;
  showExercise(work);
  myWork.show();
  check();
}

/** Opens other work, in such a way that the browser's Back returns to this. */
function goTo(work: Work, piece?: Piece): void {
  tab.showInAddress(form.work);
  tab.piece = piece;
  tab.showInAddress(work, !isUntouched);
  isUntouched = false;
  open(work);
}

function openPiece(listed: Piece): void {
  const piece = store.get(listed.id) ?? listed;
  menu.value = "";
  goTo(workAt(piece.address) ?? BLANK, piece);
}

/** Follows a change to the store that was not typed in this tab. */
function reviewPiece(): void {
  const fate = tab.review();
  if (fate) tab.showInAddress(form.work);
  if (fate === "changed") part("shared").textContent = "Another tab has changed this work. Both versions are in My work.";
  myWork.show();
}

/** The work that an entry of the menu stands for. A link may name one too, as in `#exercise=2`. */
function named(fields: URLSearchParams): Work | undefined {
  const exercise = Object.entries(exercises).find(([number]) => number === fields.get("exercise"));
  const path = examples.find(({ path }) => path === fields.get("example"))?.path;
  const work = exercise ? opened(...exercise) : path ? example(path) : undefined;
  return work && { ...work, property: fields.get("prop") ?? work.property };
}

/** Opens the piece that the address stands for, or else its link, or else the work that was changed last. */
function followAddress(piece?: Piece): void {
  tab.piece = piece;
  const linked = workAt(piece?.address ?? location.hash) ?? named(new URLSearchParams(location.hash.slice(1)));
  const isUnread = !linked && location.hash.length > 1;
  if (!linked) tab.piece = store.pieces[0];
  [menu.value, isUntouched] = ["", false];
  open(linked ?? workAt(tab.piece?.address ?? "") ?? example("running.while"));
  if (isUnread) part("shared").textContent = "That link names no program, example or exercise.";
}

const entries = examples.map(({ group, path }) => [group, path.replace(/.*\//, ""), `example=${path}`]);
entries.splice(2, 0, ...Object.entries(exercises).map(([number, { title }]) => ["Exercises", `${number}. ${title}`, `exercise=${number}`]));
for (const label of new Set(entries.map(([group]) => group))) {
  const options = entries.filter(([group]) => group === label).map(([, text, value]) => new Option(text, value));
  menu.appendChild(Object.assign(document.createElement("optgroup"), { label })).append(...options);
}
menu.onchange = () => {
  const work = named(new URLSearchParams(menu.value));
  if (!work) return;
  goTo(work);
  isUntouched = true;
};
part("new").onclick = () => {
  menu.value = "";
  goTo(BLANK);
  isUntouched = true;
  form.editor.focus();
};
part("input").onsubmit = (event) => {
  event.preventDefault();
  check();
};
part("stop").onclick = () => {
  giveUp("Stopped.");
  part("check").focus();
};
part("share").onclick = async () => {
  tab.showInAddress(form.work);
  const link = new URL(addressOf(form.work), location.href).href;
  const isCopied = await navigator.clipboard?.writeText(link).then(() => true, () => false);
  part("shared").textContent = isCopied ? "Copied." : "Copy the address of this page: it holds all of your work.";
};
addEventListener("keydown", ({ key, ctrlKey, metaKey }) => key === "Enter" && (ctrlKey || metaKey) && check());
// Unlike `hashchange`, this comes at once, before a check can write the old work into the new address.
addEventListener("popstate", () => followAddress(tab.recall(false)));
addEventListener("storage", reviewPiece);
addEventListener("pageshow", ({ persisted }) => persisted && reviewPiece());
addEventListener("beforeunload", (event) => store.hasUnsaved && event.preventDefault());

// In version 0.1.0, the session had the work of this tab, with the last keys that the address may lack.
const isReload = performance.getEntriesByType("navigation").some((it) => it instanceof PerformanceNavigationTiming && it.type === "reload");
const ofOldTab = store.migrate("sessionStorage");
store.migrate("localStorage");
followAddress(tab.recall(isReload) ?? (isReload ? ofOldTab : undefined));
