// Bundles the page into the folder that has mokac.wasm. `scripts/build-playground` calls it.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { buildSync } from "esbuild";

const site = process.argv[2];
if (!site) throw new Error("usage: node build.js DIR");

/** @type {(folder: string) => string[]} */
const programsIn = (folder) => readdirSync(`../programs/${folder}`).sort().map((name) => `${folder}/${name}`);
const menu = {
  "The paper": ["running.while", "traffic-light.kripke"],
  Lessons: programsIn("course"),
  Logics: programsIn("logics"),
  Procedures: programsIn("procedures"),
  Models: programsIn("models"),
  C: ["c/lock.c"],
};
const examples = Object.entries(menu).flatMap(([group, paths]) =>
  paths.map((path) => ({ group, path, text: readFileSync(`../programs/${path}`, "utf8") })),
);

const { metafile } = buildSync({
  entryPoints: ["src/main.ts", "src/worker.ts", "src/style.css"],
  outdir: site,
  bundle: true,
  minify: true,
  metafile: true,
  target: "es2022",
  define: { EXAMPLES: JSON.stringify(examples) },
});
copyFileSync("index.html", join(site, "index.html"));
for (const name of ["z3-built.js", "z3-built.wasm"]) {
  copyFileSync(`node_modules/z3-solver/build/${name}`, join(site, name));
}

const bundled = Object.keys(metafile.inputs).flatMap((path) => path.match(/^node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []);
const licences = ["..", "node_modules/z3-solver", ...new Set(bundled)].map((folder) => {
  const file = readdirSync(folder).find((name) => name.startsWith("LICENSE")) ?? "LICENSE";
  return `${folder === ".." ? "mokac" : folder.replace("node_modules/", "")}\n\n${readFileSync(join(folder, file), "utf8")}`;
});
writeFileSync(join(site, "licences.txt"), licences.join("\n\n"));
