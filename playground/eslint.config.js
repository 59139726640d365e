// It is run from the project's folder, so that it covers the scripts of `--html` too.
import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

export default [
  js.configs.recommended,
  ...typescript.configs.strict.map((config) => ({ ...config, files: ["**/*.ts"] })),
  { languageOptions: { globals: { ...globals.browser, ...globals.node } } },
  { files: ["templates/*.js"], languageOptions: { sourceType: "script" } },
];
