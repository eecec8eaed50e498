// Finds the project around a folder by its lockfile, whichever package manager wrote that.
import { asObject, own, tryJsonObject } from "../../base/json.ts";
import { decodeText, splitLines } from "../../base/text.ts";
import { disk } from "./fs.ts";
import { exists, projectFolder, readIfThere, withFoldersAbove } from "./npm-files.ts";

const LOCKFILES =
  "package-lock.json npm-shrinkwrap.json pnpm-lock.yaml yarn.lock bun.lock deno.lock".split(" ");

/** Where the lockfile is, or would be. The workspaces of pnpm and Deno are not in package.json. */
export function lockedProjectFolder(where: string): string {
  const above = withFoldersAbove(disk().path.resolve(where));
  const project = projectFolder(where);
  const root = above.find((folder) => LOCKFILES.some((name) => exists(`${folder}/${name}`)));
  const member = above.find((folder) => exists(`${folder}/package.json`));
  if (!root || root === member) return project;
  // Deno and an audit need no package.json.
  const isPlainFolder = !member || member.length < root.length;
  if (isPlainFolder) return root === above[0] || exists(`${root}/deno.lock`) ? root : project;
  return isMemberOf(root, member) ? root : project;
}

/** Whether the lockfile of pnpm or Deno in `root` has a key for this folder. */
export function isMemberOf(root: string, folder: string): boolean {
  const path = disk().path.relative(root, folder).replaceAll("\\", "/");
  const { workspace } = tryJsonObject(readIfThere(`${root}/deno.lock`)) ?? {};
  if (own(asObject(asObject(workspace).members), path)) return true;
  const lines = splitLines(decodeText(readIfThere(`${root}/pnpm-lock.yaml`) ?? ""));
  return lines.some((line) => line.replace(/["']/g, "").startsWith(`  ${path}:`));
}
