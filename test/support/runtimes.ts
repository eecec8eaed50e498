import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { findNodeLts } from "../../.scripts/project.js";
import { toolPath } from "./tools.ts";

const DENO_PERMISSIONS = ["net=127.0.0.1,localhost", "read", "write", "env", "run", "sys"];

// Neither runtime may look for updates or send reports.
process.env.DENO_NO_UPDATE_CHECK = "1";
process.env.DO_NOT_TRACK = "1";

/** For each runtime with a command line, the words that run a TypeScript file. */
export const commands = {
  node: [process.execPath, "--import", import.meta.resolve("tsx")],
  "node-lts": [findNodeLts()],
  deno: [toolPath(".bin/deno"), "run", ...DENO_PERMISSIONS.map((name) => `--allow-${name}`)],
  bun: [toolPath(".bin/bun"), "--no-install"],
};

/** The first of some programs that is on the PATH. */
export function findProgram(...names) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

export const chromiumPath = findProgram("chromium", "chromium-browser", "google-chrome");

/** Why a runtime cannot be tested on this machine, or `false`. It suits node:test's `skip`. */
export function whyAbsent(runtime) {
  if (runtime === "chromium") return !chromiumPath && "chromium is not on the PATH";
  const isAbsent = runtime === "node-lts" && !findNodeLts();
  return isAbsent && "needs micromamba, or Node 24 in LADING_NODE_LTS";
}
