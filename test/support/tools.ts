import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

export const projectRoot = fileURLToPath(new URL("../../", import.meta.url));

/** Loads a peer from test/tools. */
export const requireTool = createRequire(new URL("../tools/package.json", import.meta.url));

/** The path of a file below test/tools/node_modules. */
export function toolPath(path) {
  return fileURLToPath(new URL(`../tools/node_modules/${path}`, import.meta.url));
}
