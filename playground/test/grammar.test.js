// The TextMate grammar, under the engine of VS Code.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

await oniguruma.loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm"));
const grammar = await new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => JSON.parse(readFileSync("../editors/while.tmLanguage.json", "utf8")),
}).loadGrammar("source.while");

/** The pieces of the line whose scope begins with one of the words. */
function pieces(line, ...kinds) {
  const tokens = grammar.tokenizeLine(line, null).tokens.filter(({ scopes }) => kinds.includes(scopes[1]?.split(".")[0]));
  return tokens.map(({ startIndex, endIndex }) => line.slice(startIndex, endIndex).trim());
}

/** In each line, exactly the words between « and » are to be of those kinds. */
function check(kinds, lines) {
  for (const line of lines) {
    const marked = [...line.matchAll(/«(.*?)»/g)].map(([, text]) => text);
    assert.deepEqual(pieces(line.replace(/[«»]/g, ""), ...kinds), marked, line);
  }
}

test("every form of the language has its keywords", () =>
  check(["keyword", "storage"], [
    "«if» a «and» «not» b «then» «skip» «elif» c «then» «break» «elsif» d «or» «nondet»() «then» «continue» «else» «return» «fi»",
    "«while» a «do» «assume»(b); «assert»(c) «od»; «repeat» x++ «until» x > 9; «begin» «fail»; «halt» «end»",
    "«for» i := 1 «to» n «do» x := x «div» 2 «mod» 3 «done»; «for» i := n «downto» 1 «do» «havoc» x «endwhile» «endif»",
    "«do» a -> x := * «[]» b -> x := «rand»(1, 2) + «abs»(«min»(a, «max»(b, c))) «od»",
    "«var» x: «int»; «bool» b; «const» N = 2; «array» a[N]; «enum» { idle }; «chan» c[2]",
    `«input» x; «read»(y); «print» "if"; «output» x; «write»(y)`,
    "«proc» f() «returns» (r: «int») {} «procedure» g() {} «fun» h() {} «function» k(n) = n",
    "«thread» P[i «in» 0..1] { «await» x; «atomic» { } } «daemon» «process» { }",
    "«requires» «forall» k «in» 0..«len»(a): a[k] = 0 «ensures» y = «sum» k «in» 0..«old»(n): k",
    "«while» a «invariant» «exists» k «in» 0..1: b «decreases» n { «Inv»(b) }",
    "«program» p «pre» a «post» b «is» «IF» a «THEN» «SKIP» «END»",
    "«#prop» «AG»(a -> «EF» b) && «A»[a «U» b] && (a «AU» b) && (a «EU» b)",
    "«#ltl» «GF» a -> «G»(b -> «F» @e) && a «W» «X» !b",
    "«#prop» «mu» X. a || «<>» X && «ν»Y. «□» Y",
    "«initial» a, b",
    "«label» p: a",
    "  «//#data-model» lp64",
  ]));

test("a word that is not reserved can be a variable, in any script", () =>
  check(["keyword", "storage"], [
    "«while» x1 «do» done := 10 «od»",
    "thread := 1; end = 2; process++; int += 1; x := done; sum := sum + max - mu + pre; y := output",
    "«if» !done && end > 0 && X «then» doß := Türend + if_1 + F * G «fi»",
    "initial -> label",
  ]));

test("a location is one piece", () =>
  check(["entity"], ["#prop AG !(«@P[1].cs» && «@P[i + 1].cs» || «@P.cs» || «@Tür» || «@3») && P[1].t = 0"]));

test("comments, directives and strings are told apart", () => {
  check(["comment"], ["x := 1 «// if»", "«# prop AG»", "#prop AG a «# why»", "x := 1 «//#prop a»", `print "a // b # c"`, "#include <a.h>"]);
  check(["string"], [String.raw`print «"a \" b"», «'c'», «“d”»`, "x' := y'"]);
});
