// Sorts a package's changed files into those that a patch explains, those that its install script
// may have made, and the rest.
import { asObject, own } from "../../base/json.ts";
import { decodeText } from "../../base/text.ts";
import { entryOf } from "../../project/entry.ts";
import { isOutside } from "../../project/paths.ts";
import { normalizeManifest } from "../../registry/normalize.ts";
import { joinPaths } from "../../specifier/path.ts";
import type { AuditedPackage } from "../inventory.ts";
import type { FileChanges } from "../report.ts";
import { CHANGE_KINDS, noChanges } from "./changes.ts";
import type { Comparison } from "./compare-tarball.ts";
import { InstalledFiles } from "./installed-files.ts";
import { type FilePatch, isPatchedTo, parsePatch } from "./patches.ts";

/** A project's patch of one package. `files` is absent where the patch cannot be read. */
export interface Patch {
  path?: string;
  files?: FilePatch[];
  /** The files that Yarn's own patch may change. Only Yarn has that patch, so it cannot be checked. */
  builtIn?: RegExp;
}

const PATCHED_BY_YARN: Record<string, RegExp> = {
  fsevents: /^(?:fsevents|vfs)\.js$/,
  resolve: /^lib\/normalize-options\.js$/,
  typescript:
    /^lib\/_?(?:tsc|tsserver(?:library)?|typescript(?:Services)?|typingsInstaller)\.(?:js|d\.ts)$/,
};

/** The patch that the lockfile declares for a package, or else the one that patch-package applies. */
export async function findPatch(
  installed: InstalledFiles,
  { name, version, patched }: AuditedPackage,
  lockfile: string,
  patchPackageFiles: string[],
): Promise<Patch | undefined> {
  if (patched) {
    const builtIn = /yarn\.lock$/.test(lockfile) ? own(PATCHED_BY_YARN, name) : undefined;
    const path = typeof patched === "string" ? patched : asObject(patched).path;
    if (typeof path !== "string" || isOutside(joinPaths([path]))) return { builtIn };
    const bytes = await installed.read(joinPaths([path]));
    return { path, builtIn, files: bytes && parsePatch(decodeText(bytes)) };
  }
  const ending = `++${name.replace("/", "+")}+${version}`;
  const file = patchPackageFiles.find((file) =>
    `++${file}`.replace(/(\.dev)?\.patch$/, "").endsWith(ending)
  );
  const bytes = file && await installed.read(`patches/${file}`);
  if (!bytes) return undefined;
  const folder = /^(?:node_modules\/(?:@[^/]+\/)?[^/]+\/)+/;
  return { path: `patches/${file}`, files: parsePatch(decodeText(bytes), folder) };
}

/** The names in `patches/`, if the project runs patch-package. */
export async function listPatchPackageFiles(installed: InstalledFiles): Promise<string[]> {
  const scripts = Object.values(asObject((await installed.manifest(""))?.scripts));
  const isUsed = scripts.some((script) =>
    typeof script === "string" && /patch-package/.test(script)
  );
  return isUsed ? [...(await installed.children("patches")).keys()] : [];
}

export async function sortChanges(
  changes: FileChanges,
  comparison: Comparison,
  patch: Patch | undefined,
  read: (path: string) => Promise<Uint8Array | undefined>,
): Promise<Record<"explained" | "expected" | "unexplained", FileChanges>> {
  const sorted = { explained: noChanges(), expected: noChanges(), unexplained: noChanges() };
  const mayBeBuilt = builtByScript(comparison);

  async function judge(kind: keyof FileChanges, path: string): Promise<keyof typeof sorted> {
    const side = kind === "deleted" ? "from" : "to";
    const file = patch?.files?.find((file) => file[side] === path);
    if (file?.isBinary) return "expected";
    if (file && kind === "deleted" && file.to !== path) return "explained";
    if (file && kind !== "deleted") {
      const original = comparison.originals.get(file.from ?? "") ?? new Uint8Array();
      if (isPatchedTo(file, original, await read(path) ?? original)) return "explained";
    }
    return mayBeBuilt(kind, path) || patch?.builtIn?.test(path) ? "expected" : "unexplained";
  }

  for (const kind of CHANGE_KINDS) {
    for (const path of changes[kind].toSorted()) sorted[await judge(kind, path)][kind].push(path);
  }
  return sorted;
}

/** An install script adds files. Some, such as esbuild's, also put a program in a command's place. */
function builtByScript({ manifest, states }: Comparison): (kind: string, path: string) => boolean {
  const { hasInstallScript, bin = {} } = entryOf(normalizeManifest(manifest));
  const hasScript = hasInstallScript || states.has("binding.gyp") && manifest.gypfile !== false;
  return (kind, path) =>
    hasScript && (kind === "added" || kind === "modified" && Object.values(bin).includes(path));
}
