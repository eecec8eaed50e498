// npm's own `ci`, on the adapters and on its own libraries.
import { join } from "node:path";
import process from "node:process";
import { writeTree } from "../../support/folders.ts";
import { realTree } from "../../support/real-trees.ts";
import { realNpm, swappedNpm } from "../../support/swapped-npm.ts";
import { packagesIn } from "../fingerprint.ts";
import { measure } from "../processes.ts";
import { projectOn } from "./installs.ts";

export async function adapters(settings) {
  if (!settings.runtimes.includes("node")) return;
  const tree = await realTree("large");
  const registry = await settings.registry("tree");
  const count = tree.packages.filter(({ tarball }) => tarball).length;
  const sides = Object.entries({ lading: swappedNpm(), "npm ci": realNpm }).map(([name, npm]) => ({
    name,
    runtime: "node",
    registry,
    async run(place) {
      writeTree(place.cwd, projectOn(registry, tree));
      const command = [process.execPath, join(npm, "bin/npm-cli.js"), "ci", "--ignore-scripts"];
      return { ...await measure(command, place), result: packagesIn(place.cwd) };
    },
  }));
  await settings.compare(sides, [
    { title: `\`npm ci\` on the adapters, ${count} packages`, peers: ["npm ci"] },
  ]);
}
