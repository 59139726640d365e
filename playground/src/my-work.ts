// The list "My work", from which each kept piece is opened or deleted, and the signs of whether the work is saved.

import { byId, make, part } from "./dom";
import { exerciseOf } from "./exercises";
import type { Piece } from "./store";
import type { Tab } from "./tab";
import { BLANK, REFINEMENTS, type Work, workAt } from "./work";

const PREVIEW_CHARACTERS = 5000;

function titleOf(work: Work): string {
  const exercise = exerciseOf(work);
  return exercise ? `Exercise ${work.exercise}: ${exercise.title}` : work.name;
}

/** Attempts at an exercise have the same program, so the other fields come first. */
function previewOf({ answer, property, refinements, program }: Work): string {
  const fields = [["answer", answer], ["property", property], ...refinements.map(([kind, text]) => [REFINEMENTS[kind]?.[0], text])];
  const lines = fields.filter(([, text]) => text).map(([label, text]) => `${label}: ${text}\n`);
  return `${lines.join("")}${program}`.slice(0, PREVIEW_CHARACTERS) || "(empty)";
}

export class MyWork {
  readonly #dialog = byId("my-work", HTMLDialogElement);
  /** The piece that was open when the pieces were last counted. */
  #countedWith?: string;

  constructor(
    readonly tab: Tab,
    readonly onOpen: (piece: Piece) => void,
    readonly onDelete: () => void,
  ) {
    part("mine").onclick = () => {
      this.#dialog.showModal();
      this.show();
    };
  }

  show(): void {
    const { pieces } = this.tab.store;
    this.#countedWith = this.tab.piece?.id;
    part("mine").textContent = pieces.length ? `My work (${pieces.length})` : "My work";
    const rows = this.#dialog.open ? pieces.map((piece) => this.#row(piece)) : [];
    part("pieces").replaceChildren(...(rows.length ? rows : [make("li", "Nothing is kept yet.")]));
    this.showState();
  }

  /** This runs for every key, so it reads all pieces only when there is a new one. */
  showState(): void {
    const { piece, store } = this.tab;
    if (piece?.id !== this.#countedWith) return this.show();
    part("saved").textContent = !piece ? "" : store.isSaved(piece) ? "Saved" : "Not saved";
    part("unsaved").hidden = !store.hasUnsaved;
  }

  #row(piece: Piece): HTMLElement {
    const work = workAt(piece.address) ?? BLANK;
    const facts = [
      new Date(piece.time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }),
      piece.address === this.tab.piece?.address && "open now",
      !this.tab.store.isSaved(piece) && "not saved",
    ];
    const [item, row, title] = [make("li", ""), make("div", "", "row"), make("div", "", "title")];
    const [open, remove] = [make("button", "Open"), make("button", "Delete")];
    open.onclick = () => {
      this.#dialog.close();
      this.onOpen(piece);
    };
    remove.onclick = () => {
      if (!confirm(`Delete “${titleOf(work)}” from this browser?`)) return;
      this.tab.store.delete(piece.address);
      this.onDelete();
      this.#dialog.querySelector("button")?.focus();
    };
    title.append(make("strong", titleOf(work)), make("small", facts.filter(Boolean).join(", ")));
    row.append(title, open, remove);
    item.append(row, make("pre", previewOf(work)));
    return item;
  }
}
