import * as fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { pathsBelow, root, run } from "./project.js";

export const bin = join(root, "dist/node/bin.js");

/** Builds dist/, unless it is newer than all that it is made from. */
export function buildIfStale() {
  /** @param {string} path */
  const changed = (path) => fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const sources = ["mod.ts", "package.json", "tsconfig.json", "src"].map((path) =>
    join(root, path)
  );
  // Folders count too: removing a file changes only its folder.
  const inputs = [
    ...sources,
    ...pathsBelow(join(root, "src")),
    ...pathsBelow(join(root, ".scripts")),
  ];
  if (Math.max(...inputs.map(changed)) < changed(bin)) return;
  run(process.execPath, [join(root, ".scripts/build.js")], {
    stdio: ["ignore", "pipe", "inherit"],
  });
}
