// The editor: messages are underlined and have their fixes, and repairs stand below their lines.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { type Diagnostic, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { EditorState, type Extension, type Range, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, keymap, lineNumbers, WidgetType } from "@codemirror/view";

import { highlighting } from "./highlight";
import type { Mark } from "./protocol";

const SEVERITIES: Partial<Record<Mark["kind"], Diagnostic["severity"]>> = { error: "error", warning: "warning", note: "info" };

class Remark extends WidgetType {
  constructor(readonly mark: Mark) {
    super();
  }

  toDOM(): HTMLElement {
    const { kind, text } = this.mark;
    return Object.assign(document.createElement("div"), { className: `remark ${kind}`, textContent: text.split("\n")[0] });
  }
}

const setRemarks = StateEffect.define<DecorationSet>();
const remarks = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (old, { effects, docChanged }) => effects.find((it) => it.is(setRemarks))?.value ?? (docChanged ? Decoration.none : old),
  provide: (field) => EditorView.decorations.from(field),
});

export class Editor {
  readonly #view: EditorView;
  readonly #extensions: Extension;

  constructor(parent: HTMLElement, onEdit: () => void) {
    this.#extensions = [
      lineNumbers(),
      history(),
      // Ctrl+Enter is the page's, and Tab leaves the editor.
      keymap.of([{ key: "Mod-Enter", run: () => true }, ...lintKeymap, ...defaultKeymap, ...historyKeymap]),
      highlighting,
      remarks,
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Program" }),
      EditorView.updateListener.of(({ docChanged }) => docChanged && onEdit()),
    ];
    this.#view = new EditorView({ parent, extensions: this.#extensions });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  /** It is no edit, and cannot be undone. */
  set text(doc: string) {
    this.#view.setState(EditorState.create({ doc, extensions: this.#extensions }));
  }

  /** The marks must be those of the present text. */
  show(marks: Mark[]): void {
    const { state } = this.#view;
    const diagnostics: Diagnostic[] = [];
    const widgets: Range<Decoration>[] = [];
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
      if (severity && severity !== "error") continue;
      widgets.push(Decoration.widget({ widget: new Remark(mark), block: true, side: 1 }).range(state.doc.lineAt(from).to));
    }
    this.#view.dispatch(setDiagnostics(state, diagnostics), { effects: setRemarks.of(Decoration.set(widgets, true)) });
  }
}
