// The editor: messages are underlined and have their fixes, and repairs stand below their lines.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { type Diagnostic, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { EditorState, type Extension, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, keymap, lineNumbers, type ViewUpdate } from "@codemirror/view";

import { highlighting } from "./highlight";
import type { Mark } from "./protocol";

const SEVERITIES: Partial<Record<Mark["kind"], Diagnostic["severity"]>> = { error: "error", warning: "warning", note: "info" };

/** The kinds of mark that get a remark. Where a line has several, the first in this order gives them its colour. */
const REMARKED: Mark["kind"][] = ["error", "violated", "unknown", "alarm", "repair", "holds"];

/**
 * The style sheet draws the remarks of a line from its attribute. They must not be elements among the lines: the editor
 * reads what was typed back from those elements, and beside a widget it can miss a line break.
 */
function remarksOn(marks: Mark[]): Decoration {
  const kind = REMARKED.find((it) => marks.some((mark) => mark.kind === it)) ?? "";
  return Decoration.line({ attributes: { "data-kind": kind, "data-remark": marks.map(({ text }) => text.split("\n")[0]).join("\n") } });
}

/** Whether the edit removes more than half of the program, as when another one is pasted over it. A few letters are no program. */
function replacesProgram({ changes, startState }: ViewUpdate): boolean {
  let removed = 0;
  changes.iterChangedRanges((from, to) => (removed += to - from));
  return removed > Math.max(startState.doc.length / 2, 5);
}

const setRemarks = StateEffect.define<DecorationSet>();
const remarks = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (old, { effects, docChanged }) => effects.find((it) => it.is(setRemarks))?.value ?? (docChanged ? Decoration.none : old),
  provide: (field) => EditorView.decorations.from(field),
});

/** An input method that replaces several highlighted words would leave its first draft in the text, so they are removed before. */
const composingOverSelection = EditorView.domEventObservers({
  beforeinput({ inputType }, view) {
    const isFirstDraft = inputType === "insertCompositionText" && !view.composing;
    if (isFirstDraft && !view.state.selection.main.empty) view.dispatch(view.state.replaceSelection(""), { userEvent: "input" });
  },
});

export class Editor {
  readonly #view: EditorView;
  readonly #extensions: Extension;

  constructor(parent: HTMLElement, onEdit: (isReplaced: boolean) => void) {
    this.#extensions = [
      lineNumbers(),
      history(),
      // Ctrl+Enter is the page's, and Tab leaves the editor.
      keymap.of([{ key: "Mod-Enter", run: () => true }, ...lintKeymap, ...defaultKeymap, ...historyKeymap]),
      highlighting,
      remarks,
      composingOverSelection,
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Program" }),
      EditorView.updateListener.of((update) => update.docChanged && onEdit(replacesProgram(update))),
    ];
    this.#view = new EditorView({ parent, extensions: this.#extensions });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  /** It is no edit, and Undo does not lead back to the text before. */
  set text(doc: string) {
    this.#view.setState(EditorState.create({ doc, extensions: this.#extensions }));
  }

  focus(): void {
    this.#view.focus();
  }

  /** The marks must be those of the present text. */
  show(marks: Mark[]): void {
    const { state } = this.#view;
    const diagnostics: Diagnostic[] = [];
    const byLine = new Map<number, Mark[]>();
    for (const mark of marks) {
      if (!mark.place) continue;
      const [from, to] = [Math.min(mark.place.start, state.doc.length), Math.min(mark.place.end, state.doc.length)];
      const actions = mark.fixes.map(({ title, edits }) => ({
        name: title,
        apply(view: EditorView) {
          const changes = edits.map(({ place, text }) => ({ from: place.start, to: place.end, insert: text }));
          if (view.state.doc === state.doc) view.dispatch({ changes });
        },
      }));
      const severity = SEVERITIES[mark.kind];
      if (severity) diagnostics.push({ from, to, severity, message: mark.text, actions });
      const line = state.doc.lineAt(from).from;
      if (REMARKED.includes(mark.kind)) byLine.set(line, [...(byLine.get(line) ?? []), mark]);
    }
    const lines = [...byLine].map(([line, marks]) => remarksOn(marks).range(line));
    this.#view.dispatch(setDiagnostics(state, diagnostics), { effects: setRemarks.of(Decoration.set(lines, true)) });
  }
}
