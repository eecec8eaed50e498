// The rows about a real tree, beside `npm ci`.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tempFolder, writeTree } from "../../support/folders.ts";
import { realTree } from "../../support/real-trees.ts";
import { packagesIn } from "../fingerprint.ts";
import { installerSide, runInstaller, runLading } from "../sides.ts";

/** The project as people commit it: with `resolved`, which spares npm every packument. */
export function projectOn(registry, { files }) {
  const lockfile = JSON.parse(files["package-lock.json"]);
  for (const [path, entry] of Object.entries(lockfile.packages)) {
    const name = entry.name ?? path.split("node_modules/").pop();
    const file = `${name.split("/").pop()}-${entry.version}.tgz`;
    if (path) entry.resolved = `${registry.url}${name}/-/${file}`;
  }
  return { ...files, "package-lock.json": JSON.stringify(lockfile, null, 2) };
}

/** Lets an installer turn npm's lockfile into its own, before any clock runs. */
async function converted(files, words, lockfile, registry) {
  const cwd = tempFolder(files);
  await runInstaller(words, { cwd, cache: tempFolder(), registry });
  return { "package.json": files["package.json"], [lockfile]: readFileSync(join(cwd, lockfile)) };
}

export async function ci(settings) {
  const tree = await realTree("large");
  const [signed, unsigned] = [await settings.registry("tree"), await settings.registry("unsigned")];
  const count = tree.packages.filter(({ tarball }) => tarball).length;
  const ladingSides = (name, words, registry, inspect) =>
    settings.runtimes.map((runtime) => ({
      name,
      runtime,
      registry,
      async run(place) {
        writeTree(place.cwd, projectOn(registry, tree));
        const sample = await runLading(runtime, words, place);
        return { ...sample, result: inspect(sample.report, place.cwd) };
      },
    }));
  const installed = (status) => ({ signatures }, cwd) => {
    assert.equal(signatures[status], count);
    return packagesIn(cwd);
  };
  const audited = (report) => assert.ok(report.verified.signatures >= count);

  const files = projectOn(signed, tree);
  const forBun = await converted(files, ["bun", "install", "--lockfile-only"], "bun.lock", signed);
  const forPnpm = await converted(files, ["pnpm", "import"], "pnpm-lock.yaml", signed);
  const peers = ["npm ci"];
  await settings.compare([
    installerSide(["npm", "ci"], files, signed),
    ...ladingSides("lading", ["ci"], signed, installed("verified")),
    ...ladingSides("unsigned", ["ci"], unsigned, installed("missing")),
    ...ladingSides("audit", ["audit", "signatures"], signed, audited),
    installerSide(["bun", "install", "--frozen-lockfile"], forBun, signed),
    installerSide(["pnpm", "install", "--frozen-lockfile"], forPnpm, signed),
  ], [
    { title: `\`lading ci\`, ${count} packages`, peers, others: ["bun install", "pnpm install"] },
    { title: "`lading ci`, registry signs nothing", ours: "unsigned", peers },
    { title: "`lading audit signatures`", ours: "audit", peers },
  ]);
}
