// Mounts are made in a namespace of their own, so that they end with the process.
import { spawnSync } from "node:child_process";
import process from "node:process";
import { run } from "./child.ts";
import { tempFolder } from "./folders.ts";

const UNSHARE = ["unshare", process.getuid?.() === 0 ? "-m" : "-rm"];

const probe = [...UNSHARE.slice(1), "mount", "-t", "tmpfs", "none", tempFolder()];

export const needsMounts = {
  skip: spawnSync(UNSHARE[0], probe).status !== 0 && "needs the right to mount",
};

/** Runs a command after a line of shell that mounts something. `$0` in that line is `folder`. */
export function runAfterMounting(line, folder, command, options) {
  return run([...UNSHARE, "sh", "-c", `${line} && exec "$@"`, folder, ...command], options);
}

/** Runs a command with each source of `{ target: source }` bind-mounted on its target. */
export function runWithBindMounts(mounts, command, options) {
  const lines = Object.entries(mounts).map(([to, from]) => `mount --bind '${from}' '${to}'`);
  return runAfterMounting(lines.join(" && "), "sh", command, options);
}
