// The rows about auditing a real tree, beside a cold `npm ci`.
import assert from "node:assert/strict";
import { tempFolder, writeTree } from "../../support/folders.ts";
import { realTree } from "../../support/real-trees.ts";
import { installerSide, runLading } from "../sides.ts";
import { projectOn } from "./installs.ts";

export async function audits(settings) {
  const tree = await realTree("large");
  const registry = await settings.registry("tree");
  const files = projectOn(registry, tree);
  const installed = { cwd: tempFolder(files), cache: tempFolder(), registry };
  await runLading("node", ["ci"], installed);
  await runLading("node", ["audit"], installed);
  const sides = settings.runtimes.flatMap((runtime) => [{
    name: "signatures",
    runtime,
    registry,
    async run(place) {
      writeTree(place.cwd, files);
      const { report, ...sample } = await runLading(runtime, ["audit", "signatures"], place);
      assert.ok(report.verified.signatures > 500);
      return sample;
    },
  }, {
    name: "files",
    runtime,
    registry,
    async run() {
      const { report, ...sample } = await runLading(runtime, ["audit", "files"], installed);
      assert.ok(report.ok && report.files.compared > 500);
      return sample;
    },
  }]);
  await settings.compare([installerSide(["npm", "ci"], files, registry), ...sides], [
    { title: "`audit signatures`, cold", ours: "signatures", peers: ["npm ci"] },
    { title: "`audit files`, warm", ours: "files", peers: ["npm ci"] },
  ]);
}
