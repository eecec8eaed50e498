// Finds the project around a folder, whichever package manager it uses.
import { matchesGlob } from "../../base/glob.ts";
import { asObject } from "../../base/json.ts";
import { LOCKFILE_NAMES } from "../../base/lockfile-names.ts";
import { decodeText, splitLines } from "../../base/text.ts";
import { parseJsonc } from "../../syntax/jsonc.ts";
import { Scanner } from "../../syntax/scanner.ts";
import { disk, unless } from "./fs.ts";
import { exists, projectFolder, readIfThere, withFoldersAbove } from "./npm-files.ts";

const DENO_SETTINGS = ["deno.json", "deno.jsonc"];

/** The folder where the lockfile is, or would be. */
export function lockedProjectFolder(where: string): string {
  const folder = disk().path.resolve(where);
  // A lockfile is enough to make a folder a project.
  if (hasLockfile(folder) && !hasAny(folder, ["package.json"])) return folder;
  const project = projectFolder(folder);
  const ofDeno = denoProjectOf(folder);
  return ofDeno ?? (hasLockfile(project) ? project : pnpmWorkspaceOf(project) ?? project);
}

export function hasLockfile(folder: string): boolean {
  return hasAny(folder, Object.keys(LOCKFILE_NAMES));
}

function hasAny(folder: string, names: string[]): boolean {
  return names.some((name) => exists(`${folder}/${name}`));
}

function pathFrom(root: string, member: string): string {
  return disk().path.relative(root, member).replaceAll("\\", "/");
}

/** A project of Deno needs no package.json, and lists its members in deno.json. */
function denoProjectOf(folder: string): string | undefined {
  const above = withFoldersAbove(folder);
  const root = above.find(hasLockfile);
  if (!root || !hasAny(root, ["deno.lock"])) return undefined;
  const member = above.find((it) => hasAny(it, ["package.json", ...DENO_SETTINGS]));
  if (!member || member.length <= root.length) return root;
  const globs = DENO_SETTINGS.flatMap((name) => {
    const bytes = readIfThere(`${root}/${name}`);
    const settings = bytes && unless(/ELOCKFILE/, () => parseJsonc(new Scanner(bytes, name)));
    return asObject(settings?.workspace).members ?? settings?.workspace ?? [];
  });
  const isMember = globs.some((glob) =>
    matchesGlob(disk().path.posix.join(`${glob}`).replace(/\/$/, ""), pathFrom(root, member))
  );
  return isMember ? root : undefined;
}

/** pnpm's workspaces are not in package.json. Its lockfile has a key for the folder of each. */
function pnpmWorkspaceOf(member: string): string | undefined {
  const root = withFoldersAbove(member).find((folder) => hasAny(folder, ["pnpm-lock.yaml"]));
  if (!root) return undefined;
  const key = `  ${pathFrom(root, member)}:`;
  const lines = splitLines(decodeText(readIfThere(`${root}/pnpm-lock.yaml`) ?? ""));
  return lines.some((line) => line.replace(/["']/g, "").startsWith(key)) ? root : undefined;
}
