// Bundles the panels for the kernel to serve, and the plugin for jupyter-builder to package.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { build } from "esbuild";

const folder = "../tutorials";
const names = existsSync(folder) ? readdirSync(folder) : [];
const tutorials = names
  .filter((name) => name.endsWith(".ipynb"))
  .sort()
  .map((name) => ({ name, text: readFileSync(`${folder}/${name}`, "utf8") }));

const common = { bundle: true, format: "esm", target: "es2022", logLevel: "warning" };

// One file must hold the panels, so their style sheet goes in as a string.
const sheet = await build({
  ...common,
  entryPoints: ["panels/index.css"],
  minify: true,
  write: false,
});
await build({
  ...common,
  entryPoints: ["panels/index.tsx"],
  outfile: "../dp_notebook/static/panels.js",
  define: { STYLE_SHEET: JSON.stringify(sheet.outputFiles[0].text) },
  minify: true,
});
await build({
  ...common,
  entryPoints: ["panels/loader.ts"],
  outfile: "../dp_notebook/static/loader.js",
  minify: true,
});
await build({
  ...common,
  entryPoints: ["src/index.ts"],
  outfile: "lib/index.js",
  define: { TUTORIALS: JSON.stringify(tutorials) },
  packages: "external",
});
