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
  const builtIn = patched && /yarn\.lock$/.test(lockfile) ? own(PATCHED_BY_YARN, name) : undefined;
  const path = typeof patched === "string" ? patched : asObject(patched).path;
  if (typeof path === "string" && !isOutside(joinPaths([path]))) {
    const bytes = await installed.read(joinPaths([path]));
    return { path, builtIn, files: bytes && parsePatch(decodeText(bytes)) };
  }
  // Several patches of one package are numbered, as in `a+1.0.0+001+first.patch`.
  const ending = `++${name.replace("/", "+")}+${version}`;
  const paths = patchPackageFiles.filter((path) =>
    path.replace(/.*\//, "++").replace(/(\+\d{3}(\+[^+]*?)?)?(\.dev)?\.patch$/, "").endsWith(ending)
  );
  const folder = /^(?:node_modules\/(?:@[^/]+\/)?[^/]+\/)+/;
  const files: FilePatch[] = [];
  for (const path of paths) {
    files.push(...parsePatch(decodeText(await installed.read(path) ?? ""), folder));
  }
  return paths.length > 0 || builtIn ? { path: paths.join(", "), builtIn, files } : undefined;
}

/** The paths of its patches in their order, if the project runs patch-package. */
export async function listPatchPackageFiles(installed: InstalledFiles): Promise<string[]> {
  const scripts = Object.values(asObject((await installed.manifest(""))?.scripts));
  const script = scripts.join("\n");
  if (!script.includes("patch-package")) return [];
  const folder = joinPaths([/--patch-dir[= ]["']?([^\s"';&]+)/.exec(script)?.[1] ?? "patches"]);
  if (!folder || isOutside(folder)) return [];
  return [...(await installed.children(folder)).keys()].sort().map((name) => `${folder}/${name}`);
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
    const steps = patch?.files?.filter((file) => file[side] === path) ?? [];
    if (steps.some(({ isBinary }) => isBinary)) return "expected";
    if (kind === "deleted") {
      return steps.some(({ to }) => to !== path) ? "explained" : "unexplained";
    }
    if (steps.length > 0) {
      const original = comparison.originals.get(steps[0].from ?? "") ?? new Uint8Array();
      if (isPatchedTo(steps, original, await read(path) ?? original)) return "explained";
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
