// The TextMate grammar, under the engine of VS Code.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

test("the grammar tells directives from comments, and keywords from variables of their name", async () => {
  await oniguruma.loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm"));
  const grammar = await new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => JSON.parse(readFileSync("../editors/while.tmLanguage.json", "utf8")),
  }).loadGrammar("source.while");
  const kinds = (line) => grammar.tokenizeLine(line, null).tokens.flatMap(({ scopes }) => scopes[1]?.split(".")[0] ?? []).join(" ");
  assert.equal(kinds("while x1 do done := 10 od // if"), "keyword variable keyword variable constant keyword comment");
  assert.equal(kinds("#prop AG !@error"), "keyword keyword entity");
  assert.equal(kinds("# prop AG"), "comment");
});
