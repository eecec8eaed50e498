// A project's packages as Node would find them, whichever tool installed them.
import { dirname, join, relative } from "node:path";
import { asObject, type JsonObject, own, tryJsonObject } from "../base/json.ts";
import { readIfThere, withFoldersAbove } from "../host/disk/npm-files.ts";
import { listFolder, realFolder } from "../host/disk/read-folder.ts";
import { DEPENDENCY_FIELDS } from "../project/entry.ts";
import { parseRange, satisfies } from "../semver/range.ts";
import { parseVersion } from "../semver/version.ts";
import { isPackageName } from "../specifier/registry-spec.ts";

export interface InstalledPackage {
  /** Its folder, absolute and without links. */
  folder: string;
  manifest: JsonObject;
  needs: Need[];
}

/** One line of the tree. */
export interface Need {
  name: string;
  spec: string;
  type: keyof typeof DEPENDENCY_FIELDS | "workspace";
  found?: InstalledPackage;
  problem?: "missing" | "invalid" | "extraneous";
}

/** @param workspaces the folder of each, from the project, by its name. */
export function readInstalledTree(
  project: string,
  workspaces: Map<string, string>,
): InstalledPackage {
  const packages = new Map<string, InstalledPackage>();
  function packageAt(path: string): InstalledPackage | undefined {
    const folder = realFolder(path);
    if (folder === undefined || packages.has(folder)) return packages.get(folder!);
    const manifest = tryJsonObject(readIfThere(join(folder, "package.json")));
    if (manifest) packages.set(folder, { folder, manifest, needs: [] });
    return packages.get(folder);
  }
  function find(from: string, name: string): InstalledPackage | undefined {
    for (const folder of withFoldersAbove(from)) {
      const found = packageAt(join(folder, "node_modules", name));
      if (found || realFolder(folder) === root.folder) return found;
    }
  }

  const root = packageAt(project)!;
  const members = new Map(
    [...workspaces].map(([name, folder]) => [name, packageAt(join(project, folder))]),
  );
  const ours = new Set([root, ...members.values()]);
  // The map grows while it is walked.
  for (const item of packages.values()) {
    // What a linked folder needs is that folder's business.
    if (!ours.has(item) && !item.folder.includes("/node_modules/")) continue;
    for (const need of declaredNeeds(item.manifest, ours.has(item))) {
      if (item === root && workspaces.has(need.name)) continue;
      need.found = find(item.folder, need.name);
      const isOptional = need.type === "optional" || need.type === "peer" &&
          asObject(own(asObject(item.manifest.peerDependenciesMeta), need.name)).optional;
      if (!need.found && isOptional) continue;
      if (!need.found) need.problem = "missing";
      else if (!isOverridden(root.manifest, need.name) && !fits(need)) need.problem = "invalid";
      item.needs.push(need);
    }
  }
  for (const [name, found] of members) {
    const spec = `file:${workspaces.get(name)}`;
    const problem = find(root.folder, name) === found ? undefined : "missing";
    root.needs.push({ name, spec, type: "workspace", found: problem ? undefined : found, problem });
  }
  for (const name of namesIn(join(project, "node_modules"))) {
    const path = join(project, "node_modules", name);
    const found = packages.has(realFolder(path)!) ? undefined : packageAt(path);
    if (found) root.needs.push({ name, spec: "", type: "prod", found, problem: "extraneous" });
  }
  for (const { needs } of packages.values()) {
    needs.sort((a, b) => a.name.localeCompare(b.name, "en"));
  }
  return root;
}

/** Where a package is, from the project, if that is in no `node_modules`: a link leads there. */
export function linkOf(root: InstalledPackage, { folder }: InstalledPackage): string | undefined {
  const path = relative(root.folder, folder).replaceAll("\\", "/");
  return `/${dirname(path)}/`.includes("/node_modules/") ? undefined : path || ".";
}

function declaredNeeds(manifest: JsonObject, isOurs: boolean): Need[] {
  const needs = new Map<string, Need>();
  for (const [type, field] of Object.entries(DEPENDENCY_FIELDS)) {
    if (type === "dev" && !isOurs) continue;
    for (const [name, spec] of Object.entries(asObject(manifest[field]))) {
      if (typeof spec !== "string" || !isPackageName(name)) continue;
      needs.set(name, { name, spec, type: type as Need["type"] });
    }
  }
  return [...needs.values()];
}

/** Only a range can be held against a version. */
function fits({ spec, found }: Need): boolean {
  const text = spec.replace(/^npm:@?[^@]+@?/, "");
  const range = /^\*?$/.test(text) ? undefined : parseRange(text, true);
  const version = parseVersion(found!.manifest.version as string, true);
  return !range || !!version && satisfies(version, range);
}

/** Whether the project may have asked for another version than a package does, in any tool's way. */
function isOverridden({ overrides, resolutions, pnpm }: JsonObject, name: string): boolean {
  const text = JSON.stringify([overrides, resolutions, asObject(pnpm).overrides]);
  return [...text.matchAll(/(?:@[^"@/>]+\/)?[^"@/>]+(?=(?:@[^"]*)?":)/g)].some(([key]) =>
    key === name
  );
}

function namesIn(folder: string): string[] {
  return [...listFolder(folder).keys()].filter((name) => name[0] !== ".").flatMap((name) =>
    name[0] === "@" ? [...listFolder(join(folder, name)).keys()].map((it) => `${name}/${it}`) : name
  );
}
