// Runs npm 12 and lading on two copies of one project, and holds them to the same result.
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { auditSignatures, install } from "../../mod.ts";
import { tempFolder, writeTree } from "./folders.ts";
import { registryFor } from "./loopback.ts";
import { npm12, snapshot, stock } from "./projects.ts";

const asFile = (content) =>
  typeof content === "string" || content instanceof Uint8Array
    ? content
    : `${JSON.stringify(content, null, 2)}\n`;

/** The project's own files as text, and every other file and link by its hash or target. */
function stateOf(top) {
  const files = Object.entries(snapshot(top)).filter(([path]) =>
    !/\.package-lock\.json$/.test(path)
  );
  return Object.fromEntries(files.map(([path, hash]) => {
    const isOwn = /package(-lock)?\.json$/.test(path) && !path.includes("node_modules/");
    return [path, isOwn ? readFileSync(join(top, path), "utf8") : hash];
  }));
}

/** `files` are paths from the project, with objects for JSON. `npmrc` is the project's own. */
export async function besideNpm(t, packages, files, npmrc = "") {
  const registry = await registryFor(t);
  stock(registry, packages);
  const tops = [tempFolder(), tempFolder()];
  const [ours, theirs] = tops.map((top) => join(top, "app"));
  const options = { ...registry.options, npmrc, nodeVersion: "24.0.0" };

  function write(more) {
    const texts = Object.entries(more).map(([path, content]) => [path, asFile(content)]);
    for (const folder of [ours, theirs]) writeTree(folder, Object.fromEntries(texts));
  }
  write({ ...files, ".npmrc": npmrc });

  return {
    registry,
    ours,
    theirs,
    options,
    write,
    /** Runs npm's command, such as "install a@1" or "ci", and what that is for lading. */
    async run(line) {
      const [command, ...names] = line.split(" ");
      const own = {
        install: { add: names },
        ci: { frozen: true, overwrite: true },
        remove: { remove: names },
      }[command];
      await npm12([command, ...names], theirs, registry);
      return await install(ours, { ...options, ...own });
    },
    assertSame: () => assert.deepEqual(stateOf(tops[0]), stateOf(tops[1])),
    /** What was installed must pass the audit, and a second run must change nothing. */
    async assertSettled() {
      const before = stateOf(tops[0]);
      const again = await install(ours, options);
      if (!again.mode) assert.deepEqual([again.added, again.removed, again.updated], [[], [], []]);
      assert.deepEqual(stateOf(tops[0]), before);
      if (!existsSync(join(ours, "package-lock.json"))) return;
      const { invalid, missing } = await auditSignatures(ours, options);
      assert.deepEqual([...invalid, ...missing].map(({ message }) => message), []);
    },
  };
}
