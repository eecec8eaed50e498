import * as fs from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join, relative } from "node:path";
import { root } from "./project.js";

/** @typedef {{ path: string, text: string }} File */

export const LAZY_IMPORT = /\bimport\("(\.[^"]+)"\)/g;

/**
 * Writes modules into `folder`, and gives what esbuild makes of them, cut at each `import()`.
 * @param {string} folder
 * @param {File[]} modules
 * @param {import("esbuild").BuildOptions} options
 * @returns {File[]}
 */
export function bundle(folder, modules, options) {
  // It comes with tsx.
  /** @type {typeof import("esbuild")} */
  const esbuild = createRequire(join(root, "node_modules/tsx/package.json"))("esbuild");
  for (const { path, text } of modules) fs.writeFileSync(path, text);
  const { outputFiles } = esbuild.buildSync({
    absWorkingDir: folder,
    outdir: folder,
    bundle: true,
    splitting: true,
    format: "esm",
    allowOverwrite: true,
    ...options,
    write: false,
  });
  for (const { path } of modules) fs.rmSync(path);
  // No module does anything when it loads, and bundlers warn of such an import.
  return withoutHashes(outputFiles)
    .map(({ path, text }) => ({ path, text: text.replace(/^import "[^"]+";\n/gm, "") }));
}

/**
 * How a module in `folder` imports another.
 * @param {string} folder
 * @param {string} module
 */
export function specifier(folder, module) {
  return `./${relative(folder, module).replaceAll("\\", "/")}`;
}

/**
 * Numbers the chunks of one name. A user's bundler would keep our hashes and add its own, and
 * hashes do not compress.
 * @param {File[]} files
 */
function withoutHashes(files) {
  const hashed = /([\w-]+)-[A-Z\d]{8}\.js\b/g;
  const names = files.map(({ path }) => basename(path));
  /** @param {string} name @param {string} stem */
  const plain = (name, stem) => {
    const namesakes = names.filter((other) => other.replace(hashed, "$1") === stem);
    return `${stem}${namesakes.length > 1 ? namesakes.indexOf(name) + 1 : ""}.js`;
  };
  return files.map(({ path, text }) => ({
    path: join(dirname(path), basename(path).replace(hashed, plain)),
    text: text.replace(hashed, plain),
  }));
}
