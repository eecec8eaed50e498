// Genuine files are not enough: each import must find the version that is locked for it.
import { asObject, type JsonObject } from "../../base/json.ts";
import { addTo } from "../../base/maps.ts";
import { below } from "../../project/paths.ts";
import { parentOf } from "../../storage/paths.ts";
import type { CheckedProject } from "../checked-project.ts";
import { bundledBy } from "../graph.ts";
import { askerOf, type AuditedPackage } from "../inventory.ts";
import type { AuditFinding } from "../report.ts";
import { unexplained } from "./findings.ts";
import type { InstalledFiles } from "./installed-files.ts";

/** What a walk of node_modules has met. */
interface Walk {
  folders: Map<string, AuditedPackage | "bundled">;
  needs: Map<string, string[]>;
  entries: Set<string>;
  links: string[];
}

/** The names under a field that no package manager may leave out or choose for itself. */
export function requiredBy(manifest: JsonObject, field = "dependencies"): string[] {
  const { optionalDependencies, peerDependencies } = manifest;
  const loose = { ...asObject(optionalDependencies), ...asObject(peerDependencies) };
  const others = [...Object.keys(loose), ...bundledBy(manifest)];
  return Object.keys(asObject(manifest[field])).filter((name) => !others.includes(name));
}

export async function checkImports(
  { source, verdicts }: CheckedProject,
  installed: InstalledFiles,
  { folders, needs, entries, links }: Walk,
  ownFolders: Set<string>,
): Promise<AuditFinding[]> {
  const locked = new Map<string, AuditedPackage[]>();
  for (const item of verdicts.keys()) for (const asker of item.askers) addTo(locked, asker, item);
  const findings = new Map<string, AuditFinding>();
  const linkPaths = new Set(links);

  function nearest(from: string, name: string): string | undefined {
    const path = below(from, `node_modules/${name}`);
    if (entries.has(path)) return path;
    return from ? nearest(parentOf(from), name) : undefined;
  }

  async function check(from: string, label: string, name: string): Promise<void> {
    const wanted = locked.get(askerOf(from, name)) ?? locked.get(askerOf(label, name));
    if (!wanted || wanted.some(({ skipped }) => skipped)) return;
    const [{ version, isOptional, os, cpu, libc }] = wanted;
    const path = nearest(from, name);
    const real = path && linkPaths.has(path) ? await installed.realPath(path) : path;
    const found = real && folders.get(real);
    // Whatever else is in its place has a finding already.
    const isWrong = typeof found === "object" && !found.skipped &&
      !wanted.some((item) => labelOf(item) === labelOf(found));
    const isMissing = !found && !isOptional && !os && !cpu && !libc &&
      (!real || await installed.isEmpty(real));
    if (!isWrong && !isMissing) return;
    const location = path ?? `node_modules/${name}`;
    const state = isWrong ? `is ${labelOf(found)}` : "is missing";
    const reason = `${state}, but ${source} has ${labelOf(wanted[0])} for ${label}`;
    findings.set(location, unexplained("unlisted", location, reason, { version }));
  }

  for (const [folder, names] of needs) {
    const label = labelOf(folders.get(folder) as AuditedPackage);
    for (const name of names) await check(folder, label, name);
  }
  for (const folder of ownFolders) {
    const manifest = await installed.manifest(folder) ?? {};
    for (const field of ["dependencies", "devDependencies"]) {
      const names = requiredBy(manifest, field);
      // An install may leave out a workspace's packages, or those for development.
      const isInstalled = field === "dependencies" && ownFolders.size === 1 ||
        names.every((name) => nearest(folder, name));
      for (const name of isInstalled ? names : []) {
        const isOwn = !folder || entries.has(`${folder}/node_modules/${name}`);
        if (isOwn) await check(folder, below(folder, "package.json"), name);
      }
    }
  }
  return [...findings.values()];
}

function labelOf({ name, version }: AuditedPackage): string {
  return `${name}@${version}`;
}
