// Highlighting, by the patterns of the TextMate grammar that editors get.

import { StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { classHighlighter } from "@lezer/highlight";

import grammar from "../../editors/while.tmLanguage.json";

const STYLES: Record<string, string> = { comment: "comment", keyword: "keyword", storage: "keyword", constant: "literal", string: "literal", entity: "labelName" };

/** In a TextMate grammar, `\w` is a letter of any script. The grammar never has it between square brackets. */
const regex = (pattern: string, flags = "") => new RegExp(pattern.replaceAll("\\w", "[\\p{L}\\p{M}\\p{N}_]"), `u${flags}`);

const rules = grammar.patterns.map(({ name, match, begin, end }) => ({
  style: STYLES[name.split(".")[0] ?? ""] ?? null,
  start: regex(match ?? begin ?? "", "y"),
  end: end ? regex(end) : undefined,
}));

const language = StreamLanguage.define<{ open?: (typeof rules)[number] }>({
  startState: () => ({}),
  token(stream, state) {
    const rule = state.open ?? rules.find(({ start }) => ((start.lastIndex = stream.pos), start.test(stream.string)));
    // A pattern that is tried in the middle of a surrogate pair may match nothing.
    if (!state.open) stream.pos = Math.max(rule?.start.lastIndex ?? 0, stream.pos + 1);
    if (rule?.end) {
      const end = rule.end.exec(stream.string.slice(stream.pos));
      stream.pos = end ? stream.pos + end.index + end[0].length : stream.string.length;
      state.open = end ? undefined : rule;
    }
    return rule?.style ?? null;
  },
});

export const highlighting = [language, syntaxHighlighting(classHighlighter)];
