// Every import in a tree of 500 real packages, beside Node's, esbuild's and TypeScript's resolvers.
import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join, relative } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { diskStorage, resolveImport } from "../../mod.ts";
import { run } from "../support/child.ts";
import { listTree, tempFolder } from "../support/folders.ts";
import { realTree } from "../support/real-trees.ts";
import { requireTool } from "../support/tools.ts";

const IMPORT = /\b(?:from|import|(?:import|require)\s*\()\s*["']([^"'\s]+)["']/g;
const { installed: root, packages } = await realTree("large");
const paths = listTree(root);

/** `[specifier, from]` for each import in some files, once for a folder, and for each package. */
function importsIn(ending) {
  const imports = new Map(packages.map(({ manifest: { name } }) => [name, [name, "index.js"]]));
  for (const from of paths.filter((path) => ending.test(path))) {
    for (const [, specifier] of readFileSync(join(root, from), "utf8").matchAll(IMPORT)) {
      if (!/^(\w+:|\/)/.test(specifier)) imports.set(dirname(from) + specifier, [specifier, from]);
    }
  }
  return [...imports.values()];
}

/** Nothing changes here, so each path is asked about once. */
function remembering(step, answers = new Map()) {
  return (path) => answers.get(path) ?? answers.set(path, step(path)).get(path);
}
const disk = diskStorage(root);
const storage = { ...disk, read: remembering(disk.read), stat: remembering(disk.stat) };

/** A peer's answer is an absolute path, `false`, or `undefined` for a refusal. */
async function compare(t, imports, answers, options, least) {
  const differences = [];
  for (const [index, [specifier, from]] of imports.entries()) {
    const theirs = answers[index] && relative(root, answers[index]);
    const ours = await resolveImport(storage, specifier, { ...options, from }).catch((error) => {
      assert.match(error.code, /^ERR_/);
    });
    if (ours !== theirs) differences.push(`${specifier} from ${from}: ${ours}, not ${theirs}`);
  }
  assert.deepEqual(differences, []);
  assert.ok(answers.filter(Boolean).length > least);
  t.diagnostic(`${imports.length} imports`);
}

const allScripts = importsIn(/\.[cm]?js$/);
// esbuild alone takes `a/` for `a.js`.
const scripts = allScripts.filter(([specifier]) => !/\w\/$/.test(specifier));
const forNode = allScripts.filter(([specifier]) => !isBuiltin(specifier));

/** Runs `resolve(specifier, url)` in a Node without this test's loader. */
async function askNode(resolve, imports) {
  const urls = imports.map(([specifier, from]) => [specifier, pathToFileURL(join(root, from))]);
  const cwd = tempFolder({
    "imports.json": JSON.stringify(urls),
    "ask.mjs": `
      import { createRequire } from "node:module";
      const answers = createRequire(import.meta.url)("./imports.json").map((pair) => {
        try { return (${resolve})(...pair); } catch { return ""; }
      });
      console.log(JSON.stringify(answers));`,
  });
  const flags = ["--experimental-import-meta-resolve", "--no-warnings"];
  const { stdout } = await run([process.execPath, ...flags, "ask.mjs"], { cwd });
  return JSON.parse(stdout).map((answer) => answer || undefined);
}

const nodeConditions = ["node", ...process.features.require_module ? ["module-sync"] : []];

test("resolves as Node's require does", async (t) => {
  const answers = await askNode("(name, url) => createRequire(url).resolve(name)", forNode);
  await compare(t, forNode, answers, { conditions: [...nodeConditions, "require"] }, 5000);
});

test("resolves as Node's import does, wherever that needs no extension added", async (t) => {
  const urls = await askNode("(name, url) => import.meta.resolve(name, url)", forNode);
  const files = urls.map((url) => url && fileURLToPath(url));
  const isFile = (_, index) => statSync(files[index] ?? root, { throwIfNoEntry: false })?.isFile();
  const options = { conditions: [...nodeConditions, "import"] };
  await compare(t, forNode.filter(isFile), files.filter(isFile), options, 2000);
});

test("resolves as esbuild does for a browser", async (t) => {
  const mainFields = ["browser", "module", "main"];
  const { metafile } = await requireTool("esbuild").build({
    entryPoints: ["folder:all"],
    absWorkingDir: root,
    ...{
      bundle: true,
      write: false,
      metafile: true,
      logLevel: "silent",
      conditions: [],
      mainFields,
    },
    plugins: [importsByFolder()],
  });
  const answers = scripts.map(([specifier, from]) => {
    const { path, external } = metafile.inputs[`folder:${dirname(from)}`].imports
      .find(({ original, path }) => (original ?? path) === specifier);
    if (external) return undefined;
    return !path.startsWith("(disabled):") && join(root, path);
  });
  await compare(t, scripts, answers, { mainFields }, 5000);
});

/** Gives esbuild a module for each folder, with that folder's imports. Real files load as empty. */
function importsByFolder() {
  const texts = new Map();
  for (const [specifier, from] of scripts) {
    // esbuild lets an import fail where its failure is handled.
    const line = `import(${JSON.stringify(specifier)}).catch(() => {});`;
    texts.set(dirname(from), (texts.get(dirname(from)) ?? "") + line);
  }
  const all = [...texts.keys()].map((folder) => `import "folder:${folder}";`).join("");
  return {
    name: "imports-by-folder",
    setup(build) {
      build.onResolve(
        { filter: /^folder:/ },
        ({ path }) => ({ path: path.slice(7), namespace: "folder" }),
      );
      build.onLoad({ filter: /^/, namespace: "folder" }, ({ path }) => ({
        contents: path === "all" ? all : texts.get(path),
        resolveDir: join(root, path),
      }));
      build.onLoad({ filter: /^/, namespace: "file" }, () => ({ contents: "" }));
    },
  };
}

test("finds types as TypeScript does", async (t) => {
  const ts = requireTool("typescript-5");
  const settings = { moduleResolution: ts.ModuleResolutionKind.Bundler, resolveJsonModule: true };
  const cache = ts.createModuleResolutionCache(root, (name) => name, settings);
  // With no types we give the entry, and TypeScript does so unless that is a native addon.
  const imports = importsIn(/\.d\.[cm]?ts$/).filter(([name]) =>
    !name.startsWith("@rollup/rollup-")
  );
  const answers = imports.map(([specifier, from]) =>
    ts.resolveModuleName(specifier, join(root, from), settings, ts.sys, cache)
      .resolvedModule?.resolvedFileName
  );
  await compare(
    t,
    imports,
    answers,
    { conditions: ["types", "import"], mainFields: ["main"] },
    700,
  );
});
