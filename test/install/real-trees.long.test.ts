import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { promisify } from "node:util";
import { install, size } from "../../mod.ts";
import { listTree, tempFolder } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { npm, npmLs, snapshot } from "../support/projects.ts";
import { publishTree, realTree } from "../support/real-trees.ts";

const RECORD = ".package-lock.json";

async function run(cwd, command, ...args) {
  const { stdout, stderr } = await promisify(execFile)(command, args, { cwd });
  return stdout + stderr;
}

const APPS = {
  express: {
    sources: {
      "app.js": `
        const server = require("express")().get("/", (_, res) => res.json({ ok: 42 }))
          .listen(0, "127.0.0.1", async () => {
            console.log(await (await fetch("http://127.0.0.1:" + server.address().port)).text());
            process.exit();
          });`,
    },
    async check(folder) {
      assert.match(await run(folder, process.execPath, "app.js"), /"ok":42/);
    },
  },
  vite: {
    sources: {
      "index.html": '<div id="app"></div><script type="module" src="/main.jsx"></script>',
      "main.jsx": 'import { createRoot } from "react-dom/client";\n' +
        'createRoot(document.getElementById("app")).render(<h1>Ahoy</h1>);',
      "vite.config.mjs": 'import react from "@vitejs/plugin-react";\n' +
        "export default { plugins: [react()] };",
    },
    async check(folder) {
      await run(folder, "node_modules/.bin/vite", "build");
      const script = listTree(join(folder, "dist")).find((path) => path.endsWith(".js"));
      assert.match(readFileSync(join(folder, "dist", script), "utf8"), /Ahoy/);
    },
  },
  jest: {
    sources: {
      "sum.test.js": 'test("adds", () => { var sum = 1 + 2; expect(sum).toBe(3); });',
      "eslint.config.js": 'module.exports = [{ rules: { "no-var": "warn" } }];',
    },
    async check(folder) {
      const cache = `--cacheDirectory=${tempFolder()}`;
      assert.match(await run(folder, "node_modules/.bin/jest", cache), /1 passed/);
      assert.match(await run(folder, "node_modules/.bin/eslint", "sum.test.js"), /no-var/);
    },
  },
};

function filesOf(folder) {
  const { [RECORD]: _, ...files } = snapshot(join(folder, "node_modules"));
  return files;
}

function weightOnDisk(folder) {
  const files = listTree(join(folder, "node_modules")).filter((path) => path !== RECORD);
  const sizes = files.map((path) => statSync(join(folder, "node_modules", path)).size);
  return { unpackedSize: sizes.reduce((sum, size) => sum + size), fileCount: files.length };
}

for (const [name, { sources, check }] of Object.entries(APPS)) {
  test(`the ${name} app`, async (t) => {
    const tree = await realTree(name);
    const registry = await registryFor(t);
    publishTree(registry, tree);

    await t.test("gets from npm's lockfile what npm ci gives, and its true size", async () => {
      const [ours, theirs] = [tempFolder(tree.files), tempFolder(tree.files)];
      const report = await install(ours, { ...registry.options, frozen: true });
      await npm(["ci"], theirs, registry);
      assert.deepEqual(filesOf(ours), filesOf(theirs));
      assert.equal(report.unpackedSize, weightOnDisk(ours).unpackedSize);
      assert.equal(report.signatures.missing + report.signatures.skipped, 0);

      // Nor does lading find anything to change in what npm installed and wrote.
      const again = await install(theirs, registry.options);
      assert.deepEqual([again.added, again.removed, again.updated], [[], [], []]);
      const lockfile = readFileSync(join(theirs, "package-lock.json"), "utf8");
      assert.equal(lockfile, tree.files["package-lock.json"]);
    });

    await t.test("gets without a lockfile a tree that npm accepts, and that runs", async () => {
      const folder = tempFolder({ "package.json": tree.files["package.json"], ...sources });
      const weighed = await size([], { ...registry.options, project: folder });
      const report = await install(folder, registry.options);
      const { unpackedSize, fileCount } = weighed;
      assert.deepEqual({ unpackedSize, fileCount }, weightOnDisk(folder));
      assert.deepEqual([report.size, report.unpackedSize], [weighed.size, unpackedSize]);
      await check(folder);
      await npmLs(folder, registry);
      await npm(["ci", "--dry-run"], folder, registry);
    });
  });
}
