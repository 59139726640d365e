// Shows one slide at a time, and marks what it names. All text is in the page already.
/* global makeZoomable */

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);
const checks = all(".check").map((check) => all("article", check));
const NEARBY = 9;
const ZOOM = 1.3;
const panes = all("#graph .scroll");
const zooms = panes.map(makeZoomable);
const isShown = (element) => !element.closest("[hidden]");
const zoom = (factor) => zooms[panes.findIndex(isShown)](factor);
let prefersAbstract = true;
let check = 0;
let at = 0;

const chapterOf = (slide) => slide.parentElement;
const chapters = () => [...new Set(checks[check].map(chapterOf))];
const firstOf = (chapter) => checks[check].indexOf(chapter.querySelector("article"));
const listed = (slide, kind) => (slide.dataset[kind + "s"] || "").split(" ").filter(Boolean);

/** Gives the class to those elements below `root` whose `data-KIND` is one of `ids`. */
function mark(root, kind, ids, name = "on") {
  const wanted = new Set(ids);
  for (const element of all(`[data-${kind}]`, byId(root))) {
    element.classList.toggle(name, wanted.has(element.dataset[kind]));
  }
}

/** Scrolls the element's own panel, and never the page, until the element can be seen. */
function reveal(element) {
  if (!element) return;
  const panel = element.closest(".scroll");
  const inner = element.getBoundingClientRect();
  const outer = panel.getBoundingClientRect();
  if (inner.top < outer.top || inner.bottom > outer.bottom) {
    panel.scrollTop += inner.top - outer.top - Math.max(0, outer.height - inner.height) / 2;
  }
  if (inner.width < outer.width && (inner.left < outer.left || inner.right > outer.right)) {
    panel.scrollLeft += inner.left - outer.left - (outer.width - inner.width) / 2;
  }
}

function revealMarks() {
  // A failing step has an `error` of its own in the graph, so the edge says best where to look.
  const first = (...selectors) => selectors.map((it) => all(it).find(isShown)).find(Boolean);
  reveal(first("#graph [data-edge].on polygon", "#graph [data-state].on", "#graph .on", "#graph .initial.counterexample", "#graph .initial"));
  reveal(first("#source .on", "#source .changed"));
  reveal(first("#term code:not([hidden]) .on"));
  reveal(first("#domain .scroll:not([hidden]) .fresh"));
}

/** A subterm can stand in several places. Those that count are the outermost in the slide's scope. */
function markTerms(slide) {
  mark("term", "term", listed(slide, "term"));
  if (!slide.dataset.scope) return;
  const depth = (span) =>
    !span ? Infinity : span.dataset.term === slide.dataset.scope ? 0 : 1 + depth(span.parentElement);
  const places = all("#term code:not([hidden]) .on");
  const least = Math.min(...places.map(depth));
  places.forEach((span) => span.classList.toggle("on", depth(span) === least));
}

/** A round in the Boolean domain shows its abstract system, unless the reader has asked for the other graph. */
function chooseGraph() {
  const own = document.querySelector("#graph .abstract:not([hidden])");
  const isAbstract = Boolean(own) && prefersAbstract;
  if (own) own.hidden = !isAbstract;
  panes[0].hidden = byId("concrete").hidden = isAbstract;
  byId("abstract").hidden = !isAbstract;
  byId("other").hidden = !own;
  byId("other").textContent = `Show the ${byId(isAbstract ? "concrete" : "abstract").textContent.toLowerCase()}`;
  byId("zoom").hidden = !panes.find(isShown).querySelector("svg");
}

function showValues(table) {
  const cells = table ? all("li", table) : [];
  for (const stop of all("#source [data-stop]")) {
    const cell = cells[stop.dataset.stop];
    stop.lastChild.textContent = cell ? cell.textContent : "";
    stop.classList.toggle("changed", Boolean(cell?.classList.contains("changed")));
  }
  byId("caption").replaceChildren(...(table ? ["with ", table.firstChild.cloneNode(true)] : []));
}

/** A button that leads to the slide, with a `span` for each text. */
function buttonTo(slide, texts) {
  const button = document.createElement("button");
  button.type = "button";
  button.append(...texts.map((textContent) => Object.assign(document.createElement("span"), { textContent })));
  button.onclick = () => go(checks[check].indexOf(slide));
  return button;
}

/** What stays the same throughout a property: its chapters, and the room for its values. */
function showProperty() {
  const words = (chapter) => chapter.dataset.name.split(/(?<=^Round )/);
  const buttons = chapters().map((chapter) => buttonTo(chapter.querySelector("article"), words(chapter)));
  byId("chapters").replaceChildren(...buttons);
  byId("chapters").classList.toggle("many", buttons.length > 6);
  const values = all(".values li", all(".check")[check]).flatMap((cell) => cell.textContent.split("\n"));
  byId("source").style.setProperty("--longest", values.reduce((most, it) => Math.max(most, it.length), 0));
}

function showNearby(slide, siblings) {
  const steps = slide.dataset.what ? siblings.filter((other) => other.dataset.what) : [];
  const start = Math.max(0, Math.min(steps.indexOf(slide) - (NEARBY - 1) / 2, steps.length - NEARBY));
  const buttons = steps.slice(start, start + NEARBY).map((other) => {
    const button = buttonTo(other, [other.dataset.what, other.dataset.result]);
    button.setAttribute("aria-current", other === slide);
    return button;
  });
  byId("nearby").replaceChildren(...buttons);
}

function choose(buttons, chosen) {
  buttons.forEach((button, index) => button.setAttribute("aria-current", index === chosen));
  const bar = buttons[chosen].parentElement;
  bar.scrollLeft = buttons[chosen].offsetLeft - (bar.clientWidth - buttons[chosen].offsetWidth) / 2;
}

function go(position, property = check) {
  checks[check][at].hidden = true;
  const switched = property !== check || !byId("chapters").firstChild;
  check = property;
  at = Math.max(0, Math.min(position, checks[check].length - 1));
  if (switched) showProperty();

  const slide = checks[check][at];
  const chapter = chapterOf(slide);
  const number = chapters().indexOf(chapter);
  const siblings = all("article", chapter);
  slide.hidden = false;
  document.body.dataset.tone = slide.dataset.tone;
  for (const part of all("[data-check]")) {
    const { check: own, chapter: ownChapter = number } = part.dataset;
    part.hidden = Number(own) !== check || Number(ownChapter) !== number;
  }
  byId("domain").hidden = !document.querySelector("#domain .scroll:not([hidden])");
  chooseGraph();
  showValues(all(".values", chapter)[slide.dataset.table]);
  showNearby(slide, siblings);

  const earlier = siblings.slice(0, siblings.indexOf(slide));
  mark("graph", "edge", earlier.flatMap((other) => listed(other, "edge")), "trail");
  mark("graph", "edge", listed(slide, "edge"));
  mark("graph", "stop", listed(slide, "stop"));
  mark("graph", "state", listed(slide, "state"));
  mark("graph", "transition", listed(slide, "transition"));
  mark("source", "stop", listed(slide, "stop"));
  mark("source", "line", listed(slide, "line"));
  markTerms(slide);
  mark("domain", "element", listed(slide, "element"));
  revealMarks();
  byId("story").scrollTop = 0;

  choose(all("#properties button"), check);
  choose(all("#chapters button"), number);
  Object.assign(byId("slider"), { max: siblings.length - 1, disabled: siblings.length === 1 });
  byId("slider").value = earlier.length;
  byId("back").disabled = check === 0 && at === 0;
  byId("next").disabled = check === checks.length - 1 && at === checks[check].length - 1;
  try {
    history.replaceState(null, "", `#${check + 1}.${at + 1}`);
  } catch {
    // Some viewers forbid it; the place is then lost on reloading.
  }
}

/** One slide on or back, into the next property if need be. */
function step(by) {
  if (checks[check][at + by]) go(at + by);
  else if (checks[check + by]) go(by > 0 ? 0 : Infinity, check + by);
}

/** To the start of the next chapter; or back to the start of this one, and then of the one before. */
function leap(by) {
  const starts = chapters().map(firstOf);
  const start = by > 0 ? starts.find((it) => it > at) : starts.findLast((it) => it < at);
  if (start === undefined) step(by);
  else go(start);
}

function switchTheme() {
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  root.dataset.theme = (root.dataset.theme || system) === "dark" ? "light" : "dark";
}

function followAddress() {
  const [property, position] = location.hash.slice(1).split(".").map((it) => parseInt(it, 10) - 1);
  go(position || 0, checks[property] ? property : 0);
}

addEventListener("keydown", (event) => {
  const move = event.shiftKey ? leap : step;
  const action = {
    ArrowRight: () => move(1),
    ArrowLeft: () => move(-1),
    PageDown: () => move(1),
    PageUp: () => move(-1),
    Home: () => go(0),
    End: () => go(Infinity),
    d: switchTheme,
    D: switchTheme,
    "+": () => zoom(ZOOM),
    "-": () => zoom(1 / ZOOM),
    0: () => zoom(0),
  }[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
addEventListener("resize", revealMarks);
addEventListener("hashchange", followAddress);
byId("back").onclick = () => step(-1);
byId("next").onclick = () => step(1);
byId("theme").onclick = switchTheme;
byId("other").onclick = () => {
  prefersAbstract = !prefersAbstract;
  go(at);
};
all("#zoom button").forEach((button, index) => (button.onclick = () => zoom([1 / ZOOM, 0, ZOOM][index])));
byId("slider").oninput = ({ target }) => go(firstOf(chapterOf(checks[check][at])) + Number(target.value));
all("#properties button").forEach((button, index) => (button.onclick = () => go(0, index)));

// A click on a node finds it in the other panel.
for (const [from, to] of [["graph", "source"], ["source", "graph"]]) {
  byId(from).addEventListener("click", (event) => {
    const stop = event.target.closest("[data-stop]")?.dataset.stop;
    for (const panel of [from, to]) mark(panel, "stop", [stop], "picked");
    reveal(all(".picked", byId(to)).find(isShown));
  });
}

// The source opens on its first statement, and not on the comments above it.
const start = document.querySelector("#source [data-stop]")?.closest("tr");
if (start) start.closest(".scroll").scrollTop = start.offsetTop - start.offsetHeight;
followAddress();
