// Highlighting, by the patterns of the TextMate grammar that editors get.

import { StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { classHighlighter } from "@lezer/highlight";

import grammar from "../../editors/while.tmLanguage.json";

const STYLES: Record<string, string> = { comment: "comment", keyword: "keyword", storage: "keyword", constant: "literal", entity: "labelName" };

const rules = grammar.patterns.map(({ name, match, begin, end }) => ({
  style: STYLES[name.split(".")[0] ?? ""] ?? null,
  start: new RegExp(match ?? begin ?? "", "y"),
  end: end ? new RegExp(end) : undefined,
}));

const language = StreamLanguage.define<{ open?: (typeof rules)[number] }>({
  startState: () => ({}),
  token(stream, state) {
    const rule = state.open ?? rules.find(({ start }) => ((start.lastIndex = stream.pos), start.test(stream.string)));
    if (!state.open) stream.pos = rule ? rule.start.lastIndex : stream.pos + 1;
    if (rule?.end) {
      const end = rule.end.exec(stream.string.slice(stream.pos));
      stream.pos = end ? stream.pos + end.index + end[0].length : stream.string.length;
      state.open = end ? undefined : rule;
    }
    return rule?.style ?? null;
  },
});

export const highlighting = [language, syntaxHighlighting(classHighlighter)];
