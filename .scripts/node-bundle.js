// Node takes a millisecond to load a file, and as long to parse 20 kB. So neither hundreds of
// modules nor one large file will do, and the code is cut into a few chunks by how often it is used.
import { readFileSync } from "node:fs";
import { join, relative } from "node:path";

/** The packages that lading stands in for. Each is an entry, made from src/adapters/<name>.ts. */
export const ADAPTERS = ["pacote", "make-fetch-happen", "libnpmpack"];

/**
 * What each `import()` loads: the first chunk that lists its module, with all the chunks before.
 * @type {Record<string, string[]>}
 */
const CHUNKS = {
  settings: ["src/package/config-files.js"],
  install: ["src/install/install.js", "src/install/size.js"],
  rest: [
    "src/archive/gzip-members.js",
    "src/audit/audit.js",
    "src/cli/run-diff.js",
    "src/diff/diff.js",
    "src/package/pack.js",
    "src/sources/unlisted.js",
    "src/trust/attestation/provenance.js",
    "src/trust/pgp/legacy.js",
    "src/trust/tuf/refresh.js",
  ],
  commands: [
    "src/cli/audit-project.js",
    "src/cli/list-packages.js",
    "src/cli/pin-signers.js",
    "src/cli/run-update.js",
  ],
};

/**
 * @param {typeof import("esbuild")} esbuild
 * @param {string} folder holds the compiled modules.
 * @param {boolean} keepsNames of functions and variables, which a profile needs.
 */
export async function bundleForNode(esbuild, folder, keepsNames) {
  // Each imports mod.js, or it would cut the chunk that every start loads in two.
  const adapters = ADAPTERS.map((name) => [name, `src/adapters/${name}.js`]);
  await esbuild.build({
    absWorkingDir: folder,
    entryPoints: { mod: "mod.js", bin: "src/cli/bin.js", ...Object.fromEntries(adapters) },
    outdir: "node",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    plugins: [manualChunks(folder), namedClasses()],
    minifyIdentifiers: !keepsNames,
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 240,
  });
  // A thread should load no more than it needs, so it shares no chunk.
  await esbuild.build({
    absWorkingDir: folder,
    entryPoints: { worker: "src/host/engines/worker.js" },
    outdir: "node",
    bundle: true,
    format: "esm",
    platform: "node",
    minify: true,
  });
}

/**
 * Rollup's option of this name, which esbuild lacks.
 * @param {string} folder
 * @returns {import("esbuild").Plugin}
 */
function manualChunks(folder) {
  const names = Object.keys(CHUNKS);
  return {
    name: "manual-chunks",
    setup(build) {
      build.onResolve({ filter: /^\./ }, ({ kind, resolveDir, path }) => {
        if (kind !== "dynamic-import") return undefined;
        const module = relative(folder, join(resolveDir, path)).replaceAll("\\", "/");
        const chunk = names.find((name) => CHUNKS[name].includes(module));
        if (!chunk) throw new Error(`List ${module} in CHUNKS`);
        return { namespace: "chunk", path: chunk };
      });
      build.onLoad({ namespace: "chunk", filter: /./ }, ({ path: chunk }) => {
        const earlier = names.slice(0, names.indexOf(chunk)).flatMap((name) => CHUNKS[name]);
        const lines = ["mod.js", ...earlier, ...CHUNKS[chunk]]
          .map((module) => `export * from "./${module}";`);
        return { contents: lines.join("\n"), resolveDir: folder };
      });
    },
  };
}

/**
 * Classes keep their names, which errors and stack traces show. esbuild's `keepNames` would do so
 * for every function too, at 20 kB of the packed package.
 * @returns {import("esbuild").Plugin}
 */
function namedClasses() {
  const head = /^(?:export )?class (\w+).*\{$/gm;
  return {
    name: "named-classes",
    setup(build) {
      build.onLoad({ namespace: "file", filter: /\.js$/ }, ({ path }) => ({
        contents: readFileSync(path, "utf8").replace(head, '$& static name = "$1";'),
      }));
    },
  };
}
