// The fields of the page, as one piece of work.

import { byId, part } from "./dom";
import { Editor } from "./editor";
import type { Option as Refinement } from "./protocol";
import { BLANK, REFINEMENTS, type Work } from "./work";

export class Form {
  readonly editor: Editor;
  readonly #language = byId("language", HTMLSelectElement);
  readonly #property = byId("property", HTMLInputElement);
  readonly #isOwn = byId("own", HTMLInputElement);
  #rows: [kind: HTMLSelectElement, text: HTMLInputElement][] = [];
  /** It has what no field shows. */
  #opened = BLANK;

  constructor(onEdit: (isReplaced?: boolean) => void) {
    this.editor = new Editor(part("editor"), onEdit);
    this.#language.oninput = () => {
      this.#opened = { ...this.#opened, name: `${this.#opened.name.replace(/\.\w*$/, "")}.${this.#language.value}` };
    };
    part("input").addEventListener("input", ({ target }) => {
      if (target instanceof Node && part("editor").contains(target)) return;
      this.#arrange();
      onEdit();
    });
  }

  get work(): Work {
    const refinements = this.#rows.map(([kind, text]): Refinement => [kind.value, text.value]).filter(([, text]) => text);
    return { ...this.#opened, program: this.editor.text, property: this.#property.value, isOwn: this.#isOwn.checked, refinements };
  }

  set work(work: Work) {
    this.#opened = work;
    this.#language.value = /\.(c|kripke)$/.exec(work.name)?.[1] ?? "while";
    this.#property.value = work.property;
    this.#isOwn.checked = work.isOwn;
    this.#rows = [];
    part("refinements").replaceChildren();
    work.refinements.forEach((refinement) => this.#addRow(refinement));
    this.#arrange();
    this.editor.text = work.program;
  }

  set answer(answer: string) {
    this.#opened = { ...this.#opened, answer };
  }

  #addRow([name, value]: Refinement): void {
    const [row, kind, text] = [document.createElement("div"), document.createElement("select"), document.createElement("input")];
    kind.append(...Object.entries(REFINEMENTS).map(([option, [label]]) => new Option(label, option)));
    Object.assign(kind, { value: name, ariaLabel: "Kind of refinement" });
    Object.assign(text, { value, ariaLabel: `Refinement ${this.#rows.length + 1}` });
    Object.assign(row, { className: "row" }).append(kind, text);
    part("refinements").append(row);
    this.#rows.push([kind, text]);
  }

  /** There is always an empty row for one more refinement. */
  #arrange(): void {
    part("refinements").hidden = !this.#isOwn.checked;
    if (this.#rows.every(([, text]) => text.value)) this.#addRow(["pred", ""]);
    for (const [kind, text] of this.#rows) text.placeholder = `such as ${REFINEMENTS[kind.value]?.[1]}`;
  }
}
