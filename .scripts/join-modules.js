import * as fs from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join, relative } from "node:path";
import { root } from "./project.js";

const CORE = "src/client/verbs.js";

/**
 * Replaces the compiled modules by a few files. Loading a hundred modules takes Node longer than
 * extracting a small package does, so there the library and the command are one file each. The web
 * gets the core as one file, and what loads on first use beside it.
 * @param {string} folder
 * @param {string[]} modules
 */
export function joinModules(folder, modules) {
  // It comes with tsx.
  /** @type {typeof import("esbuild")} */
  const esbuild = createRequire(join(root, "node_modules/tsx/package.json"))("esbuild");
  /** @param {import("esbuild").BuildOptions} options */
  const bundle = (options) =>
    esbuild.buildSync({
      absWorkingDir: folder,
      outdir: folder,
      bundle: true,
      format: "esm",
      allowOverwrite: true,
      ...options,
      write: false,
    }).outputFiles;

  const entryPoints = { "mod.node": "mod.js", "src/cli/bin": "src/cli/bin.js" };
  const forNode = bundle({ entryPoints, platform: "node" });
  keepCoreWhole(folder, modules);
  const forWeb = bundle({
    entryPoints: { "web/all": "mod.js", "web/verbs": CORE },
    chunkNames: "web/[name]-[hash]",
    splitting: true,
  });
  const entries = webEntries(fs.readFileSync(join(folder, "mod.js"), "utf8"));

  for (const module of modules) fs.rmSync(module);
  fs.rmSync(join(folder, "src/cli"), { recursive: true });
  for (const { path, text } of [...forNode, ...withoutHashes(forWeb)]) {
    fs.mkdirSync(dirname(path), { recursive: true });
    // No module does anything when it loads, and bundlers warn of such an import.
    fs.writeFileSync(path, text.replace(/^import "[^"]+";\n/gm, ""));
  }
  for (const [path, text] of entries) fs.writeFileSync(join(folder, path), text);
}

/**
 * Numbers the chunks of one name. A user's bundler would keep our hashes and add its own, and
 * hashes do not compress.
 * @param {{ path: string, text: string }[]} files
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

/**
 * A user's esbuild loads at the start each file that defines something which the entry exports,
 * used or not. So all but the verbs are defined anew, in a file that it can drop whole.
 * @param {string} compiled mod.js as tsc wrote it
 */
function webEntries(compiled) {
  const statements = [...compiled.matchAll(/^export \{(.*)\} from "\.\/(.*)";$/gm)];
  const verbs = statements.find(([, , path]) => path === CORE)?.[1];
  const others = statements.flatMap(([, names, path]) =>
    path === CORE ? [] : names.match(/\w+/g) ?? []
  );
  const aliases = others.map((name) => `export const ${name} = all.${name};\n`).join("");
  return [
    ["web/others.js", `import * as all from "./all.js";\n${aliases}`],
    [
      "mod.js",
      `export {${verbs}} from "./web/verbs.js";\n` +
      `export { ${others.join(", ")} } from "./web/others.js";\n`,
    ],
  ];
}

/**
 * esbuild cuts a chunk for each set of lazy modules that share some code, which would be forty
 * small requests at the start. It cuts one if each of them needs all of the core.
 * @param {string} folder
 * @param {string[]} modules
 */
function keepCoreWhole(folder, modules) {
  const lazy = modules.flatMap((module) =>
    [...fs.readFileSync(module, "utf8").matchAll(/\bimport\("(\.[^"]+)"\)/g)]
      .map(([, path]) => join(dirname(module), path))
  );
  for (const module of new Set(lazy)) {
    const core = relative(dirname(module), join(folder, CORE)).replaceAll("\\", "/");
    fs.appendFileSync(module, `export { lading as core } from "./${core}";\n`);
  }
}
