// The same update, locked by each real package manager, must give the same report.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, describe, test } from "node:test";
import { install } from "../../mod.ts";
import { lading } from "../cli/trust-runner.ts";
import { tempFolder, writeTree } from "../support/folders.ts";
import { createRepository } from "../support/git.ts";
import { installWith, managers } from "../support/package-managers.ts";
import { stock } from "../support/projects.ts";
import { startRegistry } from "../support/registry.ts";

const registry = await startRegistry({ sign: false });
after(registry.close);
stock(registry, {
  "@s/a@1.0.0": {},
  "@s/a@2.0.0": { dependencies: { built: "1" } },
  "built@1.0.0": { scripts: { postinstall: "exit 0" } },
  "gone@1.0.0": {},
  "same@1.0.0": {},
  "tool@1.0.0": {},
});
const [BEFORE, AFTER] = [
  { dependencies: { "@s/a": "^1.0.0", gone: "^1.0.0", alias: "npm:same@^1.0.0" } },
  {
    dependencies: { "@s/a": "^2.0.0", alias: "npm:same@^1.0.0" },
    devDependencies: { tool: "^1.0.0" },
  },
].map((fields) => ({ "package.json": JSON.stringify({ name: "app", ...fields }) }));

/** The npmrc leads nowhere, so the registry has to come from the tool's own file. */
const nowhere = { ".npmrc": `registry=${registry.url}nowhere/` };
const SETTINGS = {
  "yarn-4": { ...nowhere, ".yarnrc.yml": `npmRegistryServer: "${registry.url}"\n` },
  bun: { ...nowhere, "bunfig.toml": `[install]\nregistry = "${registry.url}"\n` },
};

const own = tempFolder(BEFORE);
await install(own, registry.options);
const npmLockfile = join(
  tempFolder({ copy: readFileSync(join(own, "package-lock.json")) }),
  "copy",
);
writeTree(own, AFTER);
const { unpackedSize } = await install(own, registry.options);

async function assertReport(folder, base) {
  const args = ["diff", `--base=${base}`];
  const { stdout, stderr, status } = await lading(folder, args);
  assert.deepEqual([status, stderr], [0, ""]);
  const report = JSON.parse(stdout);
  const changes = [...report.added, ...report.updated, ...report.removed]
    .map(({ action, name, version, previousVersion, dev }) =>
      [action, name, previousVersion, version, dev && "dev"].filter(Boolean).join(" ")
    );
  assert.deepEqual(changes, [
    "add built 1.0.0",
    "add tool 1.0.0 dev",
    "update @s/a 1.0.0 2.0.0",
    "remove gone 1.0.0",
  ]);
  assert.deepEqual(report.notices.map(({ name, code }) => `${name} ${code}`), [
    "@s/a NEWDEPENDENCY",
    "built INSTALLSCRIPT",
  ]);
  assert.equal(report.unpackedSize, unpackedSize);
}

describe("--base, against a commit and against npm's lockfile", { concurrency: 2 }, () => {
  for (const name of ["npm", "pnpm-8", "pnpm-12", "yarn-1", "yarn-4", "bun", "deno"]) {
    test(name, async () => {
      const { folder, git } = createRepository();
      const flags = name.startsWith("pnpm") ? ["--ignore-scripts"] : [];
      const home = tempFolder();
      writeTree(folder, BEFORE);
      await installWith(name, folder, registry, { flags, home });
      git("add", "package.json", managers[name].lockfile);
      git("commit", "--message=before");
      writeTree(folder, AFTER);
      await installWith(name, folder, registry, { flags, home });
      writeTree(folder, SETTINGS[name] ?? { ".npmrc": `registry=${registry.url}` });
      await Promise.all([assertReport(folder, "HEAD"), assertReport(folder, npmLockfile)]);
    });
  }
});
